function write_json_lines(file, values, count, lists)
%WRITE_JSON_LINES Write COUNT lines, each with one row of every field of VALUES.
%   A field with one row is repeated. The fields named in LISTS are lists even with one entry.

names = fieldnames(values);
parts = cell(count, 2 * numel(names) + 2);
parts(:, 1) = {'{'};
parts(:, end) = {sprintf('}\n')};
for i = 1:numel(names)
    value = values.(names{i});
    if count == 1 && iscolumn(value) && ~isscalar(value) && ~ischar(value)
        value = value.';
    end
    rows = json_rows(names{i}, value, ismember(names{i}, lists));
    if numel(rows) ~= 1 && numel(rows) ~= count
        error('hotx:badInput', '`%s` has %d rows; give one, or one for each of %d instances', ...
            names{i}, numel(rows), count);
    end
    if isnumeric(value) && size(value, 2) == 1 && any(value == Inf)
        rows(strcmp(rows, 'Inf')) = {'"unlimited"'};
    end
    parts(:, 2 * i) = {[repmat(',', 1, double(i > 1)), '"', names{i}, '":']};
    parts(:, 2 * i + 1) = rows;
end
parts = parts';
[stream, cause] = fopen(file, 'w', 'n', 'UTF-8');
if stream < 0
    error('hotx:failed', 'cannot write %s: %s', file, cause);
end
fprintf(stream, '%s', [parts{:}]);
if fclose(stream) ~= 0
    error('hotx:failed', 'cannot write %s', file);
end
end
