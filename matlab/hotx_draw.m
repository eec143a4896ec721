function instances = hotx_draw(varargin)
%HOTX_DRAW Draw seeded random instances: the same ones as the command "hotx draw".
%   INSTANCES = HOTX_DRAW(NAME, VALUE, ...) takes name-value pairs, a struct, or both. The names
%   are the parameters of an experiment, such as 'slots' and 'fading', and these:
%
%       'draws'     the number of instances; 1 by default
%       'seed'      the seed; 1 by default
%       'setting'   a benchmark setting or an experiment file, which gives the defaults
%       'training'  true for training draws, which no experiment is scored on
%
%   INSTANCES is a struct for HOTX_SOLVE and HOTX_SCORE. The gains have one row per instance.
%
%   Example:
%       instances = hotx_draw('draws', 100, 'slots', 20, 'fading', 'rician', 'rician_k', '6 dB');
%
%   See also HOTX_SOLVE, HOTX_SCORE.

values = named_values(varargin);
last = {};
if isfield(values, 'output')
    error('hotx:badInput', 'hotx_draw returns the instances, and takes no `output`');
end
if isfield(values, 'training')
    if ~isequal(values.training, true) && ~isequal(values.training, false)
        error('hotx:badInput', '`training` must be true or false');
    end
    last = repmat({'--training'}, 1, double(values.training));
    values = rmfield(values, 'training');
end
if isfield(values, 'setting')
    last = [last, {'--', values.setting}];
    values = rmfield(values, 'setting');
end
[folder, cleanup] = scratch_folder(); %#ok<ASGLU>
instances = read_json_lines(run_hotx(folder, [{'draw'}, as_flags(values), last]));

[count, slots] = size(instances.h_ss);
for name = setdiff(fieldnames(instances)', {'h_ss'})
    instances.(name{1}) = without_repeats(instances.(name{1}));
end
if count > 1 && slots == 1
    % A column of gains would otherwise be one instance of many slots.
    instances.slots = 1;
end
end

function value = without_repeats(value)
% One row of VALUE, if all its rows are equal.
if isequal(value, repmat(value(1, :), size(value, 1), 1))
    value = value(1, :);
    if iscell(value)
        value = value{1};
    end
end
end
