function values = named_values(given)
%NAMED_VALUES One struct from a cell array of structs and name-value pairs.
%   A later value replaces an earlier one, and an empty value removes it.

values = struct();
next = 1;
while next <= numel(given)
    item = as_char(given{next});
    if isstruct(item) && isscalar(item)
        for name = fieldnames(item)'
            values.(name{1}) = as_char(item.(name{1}));
        end
        next = next + 1;
    elseif ischar(item) && isvarname(item) && next < numel(given)
        values.(item) = as_char(given{next + 1});
        next = next + 2;
    else
        error('hotx:badInput', ...
            'argument %d must be one struct, or a name such as ''h_ss'' before its value', next);
    end
end
names = fieldnames(values);
values = rmfield(values, names(cellfun('isempty', struct2cell(values))));
end

function value = as_char(value)
% MATLAB's "strings" as character vectors.
if isa(value, 'string')
    value = cellstr(value);
    if isscalar(value)
        value = value{1};
    end
end
end
