function count = count_instances(values)
%COUNT_INSTANCES The rows of the first matrix among the fields of VALUES, or 1 if there is none.

count = 1;
for value = struct2cell(values)'
    if ~isvector(value{1}) && ~ischar(value{1})
        count = size(value{1}, 1);
        return
    end
end
end
