function values = read_json_lines(lines)
%READ_JSON_LINES A struct with a field for each key of the command's output, and a row per line.
%   The keys of a nested object become fields too. A missing value is NaN, or '' for text. Octave's
%   jsondecode is not used, because it changes the last digits of a number.

% The text is cut before and after every "key": that it has.
text = [lines{:}];
quotes = find(text == '"');
closing = find(text(quotes + 1) == ':' & text(quotes - 1) ~= '\');
cuts = [quotes(closing - 1); quotes(closing) + 2];
pieces = mat2cell(text, 1, diff([1, cuts(:)', numel(text) + 1]));
[keys, texts] = deal(pieces(2:2:end), pieces(3:2:end));
[~, line] = histc(cuts(1, :), cumsum([0; cellfun('length', lines(:))]));

values = struct();
is_left = ~strncmp(texts, '{', 1);
while any(is_left)
    key = keys{find(is_left, 1)};
    is_own = is_left & strcmp(keys, key);
    is_given = is_own & ~strncmp(texts, 'null', 4);
    values.(key(2:end - 2)) = column(texts(is_given), line(is_given), numel(lines));
    is_left(is_own) = false;
end
end

function value = column(texts, rows, count)
% COUNT rows, of which those in ROWS are read from TEXTS. Each text ends with a comma or braces.
joined = [texts{:}, ''];
if strncmp(joined, '"', 1)
    [distinct, ~, which] = unique(texts);
    distinct = regexprep(distinct, {'^"|"[,{}]*$', '\\n', '\\(.)'}, {'', ' ', '$1'});
    value = repmat({''}, count, 1);
    value(rows) = distinct(which);
    if count == 1
        value = value{1};
    end
    return
end
is_logical = any(joined == 't' | joined == 'f');
joined = strrep(strrep(strrep(joined, 'true', '1'), 'false', '0'), 'null', 'NaN');
joined(ismember(joined, '[]{},')) = ' ';
numbers = sscanf(joined, '%f');
width = max(1, numel(numbers) / max(1, numel(rows)));
value = nan(count, width);
value(rows, :) = reshape(numbers, width, []).';
if is_logical
    value = value == 1;
end
end
