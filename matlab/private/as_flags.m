function flags = as_flags(values)
%AS_FLAGS The fields of a struct as flags of the command, such as '--time-limit=5'.

names = fieldnames(values)';
flags = cell(size(names));
for i = 1:numel(names)
    flags{i} = ['--', strrep(names{i}, '_', '-'), '=', as_text(names{i}, values.(names{i}))];
end
end

function text = as_text(name, value)
if ischar(value) && isrow(value)
    text = value;
elseif iscellstr(value)
    text = ['[', strjoin(value(:)', ','), ']'];
elseif isinteger(value) && isscalar(value) && value >= 0
    % A seed may have more digits than a double.
    text = sprintf('%u', value);
elseif isscalar(value)
    text = char(json_rows(name, value, false));
elseif isvector(value)
    text = char(json_rows(name, value(:).', true));
else
    text = ['[', strjoin(json_rows(name, value, true)', ','), ']'];
end
end
