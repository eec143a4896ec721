function score = hotx_score(instances, schedules, varargin)
%HOTX_SCORE Score schedules against the optimum.
%   SCORE = HOTX_SCORE(INSTANCES, SCHEDULES, NAME, VALUE, ...) replays each schedule. INSTANCES is
%   a struct as for HOTX_SOLVE, or the name of a file or of a benchmark setting. SCHEDULES is a
%   struct with the fields harvest (or harvest_fraction) and power, with one row per instance. The
%   names are 'tolerance', 'gap', 'time_limit', 'threads' and, for a setting, 'draws'.
%
%   SCORE has the fields feasible, rate, optimal_rate, ratio, rounding, status and violation, with
%   one row per instance. An infeasible schedule gives a warning, its rate and ratio are NaN, and
%   violation has its slot, constraint and amount. For a batch, summary has the ratio of the mean
%   rates and its 95% interval.
%
%   Example:
%       instance = struct('h_ss', [1 1], 'noise_power', 1, 'initial_energy', 2);
%       score = hotx_score(instance, struct('harvest', [false false], 'power', [2 0]));
%
%   See also HOTX_SOLVE, HOTX_DRAW.

if nargin < 2 || ~isstruct(schedules) || ~isscalar(schedules) || ~isfield(schedules, 'power')
    error('hotx:badInput', 'give the instances, and one struct with `harvest` and `power`');
end
flags = as_flags(named_values(varargin));
[folder, cleanup] = scratch_folder(); %#ok<ASGLU>
lists = {'harvest', 'harvest_fraction', 'power'};
schedules = named_values({rmfield(schedules, setdiff(fieldnames(schedules), lists))});
if isstruct(instances)
    [instances, count] = write_instances(folder, named_values({instances}));
elseif ischar(instances) || isa(instances, 'string')
    instances = regexprep(char(instances), '^-', './-');
    count = count_instances(schedules);
else
    error('hotx:badInput', 'the instances must be a struct, or the name of a file or a setting');
end
file = fullfile(folder, 'schedules.jsonl');
write_json_lines(file, schedules, count, lists);
lines = run_hotx(folder, [{'score', '--json'}, flags, {instances, file}]);

has_summary = numel(lines) > 1;
score = with_violation(read_json_lines(lines(1:end - has_summary)));
if has_summary
    score.summary = rmfield(read_json_lines(lines(end)), 'format');
end
end

function score = with_violation(score)
% Gathers the keys of the violations in one struct, which is there for feasible schedules too.
count = numel(score.feasible);
score.violation = struct('slot', nan(count, 1), 'constraint', '', 'amount', nan(count, 1));
if count > 1
    score.violation.constraint = repmat({''}, count, 1);
end
for name = fieldnames(score.violation)'
    if isfield(score, name{1})
        score.violation.(name{1}) = score.(name{1});
        score = rmfield(score, name{1});
    end
end
end
