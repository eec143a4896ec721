function rows = json_rows(name, value, is_list)
%JSON_ROWS The JSON of each row of a matrix, with every digit, in a column of cells.
%   A row of one entry is written without brackets, unless IS_LIST.

if ischar(value) && isrow(value)
    value = {value};
end
if ndims(value) > 2
    error('hotx:badInput', '`%s` has %d dimensions; a batch has two', name, ndims(value));
elseif iscellstr(value)
    entries = strrep(strrep(value.', '\', '\\'), '"', '\"');
    entries = regexprep(entries, '\s', ' ');
    text = sprintf([repmat('"%s",', 1, size(value, 2) - 1), '"%s"\n'], entries{:});
elseif isnumeric(value) || islogical(value)
    text = sprintf('%.17g,', as_real(name, value).');
    commas = find(text == ',');
    text(commas(size(value, 2):size(value, 2):end)) = char(10);
    if islogical(value)
        text = strrep(strrep(text, '1', 'true'), '0', 'false');
    end
else
    error('hotx:badInput', '`%s` must be numbers or text, but is a %s', name, class(value));
end
if is_list || size(value, 2) > 1
    text = ['[', strrep(text(1:end - 1), char(10), [']', char(10), '[']), ']', char(10)];
end
rows = split_lines(text);
end

function value = as_real(name, value)
value = full(double(value));
if ~isreal(value) && ismember(name, {'h_ss', 'h_ps', 'h_sp'})
    value = real(value) .^ 2 + imag(value) .^ 2;
elseif ~isreal(value)
    error('hotx:badInput', '`%s` is complex; only a gain may be', name);
end
end
