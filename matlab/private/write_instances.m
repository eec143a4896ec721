function [file, count] = write_instances(folder, keys)
%WRITE_INSTANCES Write one instance or a batch to a file in FOLDER.

count = count_instances(keys);
if isfield(keys, 'slots')
    % It tells a column of one-slot instances from one instance of many slots.
    if isfield(keys, 'h_ss') && isequal(size(keys.h_ss, 2), keys.slots)
        count = max(count, size(keys.h_ss, 1));
    elseif ~isfield(keys, 'h_ss') || ~isequal(size(keys.h_ss), [keys.slots, 1])
        error('hotx:badInput', '`slots` must be the number of columns of `h_ss`');
    end
    keys = rmfield(keys, 'slots');
end
file = fullfile(folder, 'instances.jsonl');
write_json_lines(file, keys, count, {'h_ss'});
end
