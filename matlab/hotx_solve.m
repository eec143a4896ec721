function result = hotx_solve(varargin)
%HOTX_SOLVE Find the optimal harvest-or-transmit schedule of one instance, or of a batch.
%   RESULT = HOTX_SOLVE(INSTANCE, NAME, VALUE, ...) takes a struct, name-value pairs, or both.
%   The names are the instance's keys and the solver's options. A later value replaces an earlier
%   one, and [] removes it. Numbers are in watts, joules, seconds and linear gains, or are text
%   with a unit, such as '-95 dBm'. Complex gains are channel coefficients, and become |h|^2.
%
%   RESULT has the fields status, rate, upper_bound, harvest, power and the result's other keys.
%
%   A matrix makes a batch, with one row per instance. A row vector then holds for every instance,
%   and a column vector has one value per instance. Each field of RESULT has one row per instance.
%
%   Example:
%       result = hotx_solve('h_ss', [0.7 0.2 0.4], 'noise_power', 0.1, 'initial_energy', 2);
%       batch = hotx_solve(hotx_draw('draws', 100), 'method', 'gbd');
%
%   See also HOTX_DRAW, HOTX_SCORE.

[flags, keys] = split_flags(named_values(varargin));
[folder, cleanup] = scratch_folder(); %#ok<ASGLU>
file = write_instances(folder, keys);
result = read_json_lines(run_hotx(folder, [{'solve', '--json'}, flags, {'--', file}]));
end
