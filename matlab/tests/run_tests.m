function run_tests()
%RUN_TESTS Test the functions against the hotx on the path: octave-cli -p matlab/tests --eval run_tests
%   Every test works with a temporary folder whose name has spaces, quotes and wildcards, and
%   must leave that folder empty.

addpath(fullfile(root(), 'matlab'));
scratch = [tempname(), ' it''s "a" $(exit) `b` [c]*'];
mkdir(scratch);
setenv('TMPDIR', scratch);
assert(strncmp(tempdir(), scratch, numel(scratch)));
tests = localfunctions();
for i = 1:numel(tests)
    name = func2str(tests{i});
    if strncmp(name, 'test_', 5)
        feval(tests{i});
        assert(numel(readdir(scratch)) == 2, '%s left a temporary file', name);
        fprintf('%s passed\n', name);
    end
end
rmdir(scratch);
end

function folder = root()
folder = fileparts(fileparts(fileparts(mfilename('fullpath'))));
end

function keys = link(gains)
keys = struct('h_ss', gains, 'noise_power', 1, 'initial_energy', 2);
end

function refused(identifier, pattern, action)
try
    action();
catch failure
    assert(strcmp(failure.identifier, identifier), 'wrong error: %s', failure.message);
    assert(~isempty(regexp(failure.message, pattern, 'once')), 'wrong message: %s', failure.message);
    return
end
error('no error that matches %s', pattern);
end

function value = warned(identifier, pattern, action)
lastwarn('');
value = [];
evalc('value = action();');
[message, found] = lastwarn();
assert(found, identifier);
assert(~isempty(regexp(message, pattern, 'once')), 'wrong warning: %s', message);
end

function test_solved_cases()
for file = {'short', 'battery', 'extended', 'general'}
    lines = strsplit(strtrim(fileread(fullfile(root(), 'data', 'reference', [file{1}, '.jsonl']))), char(10));
    lines = lines(cellfun('isempty', regexp(lines, 'mean_|data_arrival', 'once')));
    for line = lines(1:4:end)
        solved = jsondecode(line{1});
        result = hotx_solve(solved.instance);
        assert(result.status, 'optimal');
        assert(result.rate, solved.rate, 2e-6 * solved.rate + 1e-7);
        assert(size(result.power), [1, numel(solved.instance.h_ss)]);
    end
end
end

function test_structs_pairs_units_and_options()
result = hotx_solve(link([1; 1]), 'initial_energy', '6000 mJ', 'cuts', 'paper', 'time_limit', Inf);
assert([result.rate, result.power], [4, 3, 3], 1e-12);
assert(result.harvest, [false, false]);
assert(result.iterations >= 1 && result.primal_seconds > 0);
limited = setfield(link([1, 1]), 'peak_power', 0.5);
assert(hotx_solve(limited).power, [0.5, 0.5]);
assert(hotx_solve(limited, 'peak_power', []).power, [1, 1], 1e-12);
assert(hotx_solve(limited, 'peak_power', Inf).power, [1, 1], 1e-12);
assert(hotx_solve(link([1, 1]), 'allowed_powers', {'30 dBm', '2 W'}).power, [1, 1]);
assert(hotx_solve(link([1i, 0.6 + 0.8i])).rate, 2, 1e-12);
assert(hotx_solve(link(single([1, 1])), 'initial_energy', int8(2), 'seed', intmax('uint64')).rate, 2, 1e-12);
assert(isfield(hotx_solve(link([1, 1]), 'switching', 'harvest-first'), 'harvest_fraction'));
end

function test_every_option_of_the_solver_is_known()
table = regexp(fileread(fullfile(root(), 'docs', 'solving.md')), '## Options.*?\n## ', 'match', 'once');
names = regexp(table, '\n\| `(\w+)` \|', 'tokens');
assert(numel(names) >= 10);
for name = names
    flag = ['--', strrep(name{1}{1}, '_', '-')];
    refused('hotx:badInput', flag, @() hotx_solve(link(1), name{1}{1}, 'wrong'));
end
end

function test_one_slot()
result = hotx_solve(link(1.5));
assert([result.rate, result.power], [2, 2], 1e-12);
assert(hotx_score(link(1.5), result).ratio, 1, 1e-12);
instances = hotx_draw('draws', 3, 'slots', 1, 'primary_slots', 0);
batch = hotx_solve(instances);
assert(batch.rate, log2(1 + 2 * instances.h_ss / 0.1), 1e-12);
assert(hotx_score(instances, batch).ratio, ones(3, 1), 1e-12);
end

function test_a_batch_is_its_rows()
gains = [1, 2, 3; 3, 1, 0.5];
batch = hotx_solve(link(gains), 'initial_energy', [2; 5], 'weight', [1, 2, 1], ...
    'switching', {'between-slots'; 'harvest-first'}, 'primary_known', [true; false]);
assert(batch.status, {'optimal'; 'optimal'});
first = hotx_solve(link(gains(1, :)), 'weight', [1, 2, 1]);
second = hotx_solve(link(gains(2, :)), 'weight', [1, 2, 1], 'initial_energy', 5, 'switching', 'harvest-first');
assert(batch.power, [first.power; second.power]);
assert(batch.rate, [first.rate; second.rate]);
assert(batch.harvest_fraction, [nan(1, 3); second.harvest_fraction]);
end

function test_a_result_has_the_queue_and_the_prices()
keys = link([1, 1]);
[keys.noise_power, keys.initial_energy, keys.data_arrival, keys.mean_power_limit] = deal(1, 9, [1, 5], 2);
result = hotx_solve(keys);
assert([result.queue, result.data_prices, result.mean_power_price], [0, 3, 0.5, 0, 0.5 / log(2)], 1e-3);
assert(hotx_score(keys, result).ratio, 1, 1e-6);
end

function test_no_digit_is_lost()
% A slot with energy to spare sends its peak power, so each number goes there and back.
rand('state', 1);
peaks = [10 .^ (-40 + 80 * rand(3000, 1)); 0.1; 1 / 3; 1e23; 1 + eps];
result = hotx_solve('h_ss', ones(numel(peaks), 2), 'noise_power', peaks, 'peak_power', peaks, ...
    'initial_energy', 4 * peaks);
assert(result.power, [peaks, peaks]);
assert(hotx_draw('noise_power', 1 / 3).noise_power, 1 / 3);
end

function test_draws_are_those_of_the_command()
instances = hotx_draw('draws', 4, 'slots', 3, 'seed', 7, 'fading', 'rician', 'rician_k', '6 dB');
[~, text] = system('hotx draw --draws 4 --slots 3 --seed 7 --fading rician --rician-k 6dB | hotx solve - --json');
rates = regexp(text, '(?<="rate":)[^,]*', 'match');
assert(hotx_solve(instances).rate, str2double(rates)');
assert([size(instances.h_ss), instances.noise_power], [4, 3, 0.1]);
chain = hotx_draw('fading', 'markov', 'markov_gains', [1, 2], 'markov_transitions', [0, 1; 1, 0], 'weight', [1, 2]);
assert(abs(diff(chain.h_ss)), ones(1, 9));
assert(chain.weight, repmat([1, 2], 1, 5));
scored = hotx_draw('setting', 'bench-markov', 'draws', 2);
assert(~isequal(scored.h_ss, hotx_draw('setting', 'bench-markov', 'draws', 2, 'training', true).h_ss));
score = hotx_score('bench-markov', hotx_solve(scored), 'draws', 2);
assert(score.summary.ratio, 1, 1e-9);
assert(score.summary.online_ratio > 1 - 1e-9);
end

function test_scores()
score = hotx_score(link([1, 1]), struct('harvest', [false; false], 'power', [2; 0]));
assert([score.feasible, score.ratio, score.violation.slot], [1, log2(3) / 2, NaN], 1e-12);
schedules = struct('harvest', zeros(2), 'power', [1, 1; 2, 1]);
score = warned('hotx:infeasible', '^1 of 2', @() hotx_score(link(ones(2)), schedules));
assert(score.feasible, [true; false]);
assert(score.rate, [2; NaN], 1e-12);
assert(score.violation, struct('slot', [NaN; 2], 'constraint', {{''; 'energy-causality'}}, 'amount', [NaN; 1]));
assert(score.summary.infeasible, 1);
end

function test_paths_with_spaces_and_quotes()
file = fullfile(tempdir(), 'my ''result'' "%s" $HOME; \n.csv');
result = hotx_solve(link([1, 1]), 'output', file);
assert(strncmp(fileread(file), 'instance,slot', 13));
unlink(file);
file = fullfile(tempdir(), '-an ''instance''.json');
stream = fopen(file, 'w');
fprintf(stream, '%s', jsonencode(link([1, 1])));
fclose(stream);
assert(hotx_score(file, result).ratio, 1, 1e-12);
unlink(file);
end

function test_text_is_never_run()
for text = {'''; echo > "$TMPDIR/run"; ''', '$(echo > "$TMPDIR/run")', '"; echo > "$TMPDIR/run"; "'}
    refused('hotx:badInput', 'TMPDIR', @() hotx_solve(link(1), 'method', text{1}));
    refused('hotx:badInput', 'noise_power', @() hotx_solve(link(1), 'noise_power', text{1}));
    refused('hotx:badInput', 'TMPDIR', @() hotx_draw('setting', text{1}));
    refused('hotx:badInput', 'TMPDIR', @() hotx_score(text{1}, struct('harvest', 0, 'power', 1)));
end
end

function test_errors_and_warnings()
bad = @(pattern, varargin) refused('hotx:badInput', pattern, @() hotx_solve(varargin{:}));
bad('^instance 2: `h_ss` in slot 1', link([1, 1; -1, 1]));
bad('`h_ss` in slot 2: it must be a finite number', link([1, NaN]));
bad('did you mean `noise_power`', link(1), 'noise_powr', 1);
bad('`initial_energy` has 3 rows', link(ones(2)), 'initial_energy', [1; 2; 3]);
bad('3 dimensions', link(ones(2, 2, 2)));
bad('`noise_power` is complex', link(1), 'noise_power', 1i);
bad('`weight` must be numbers or text', link(1), 'weight', @sin);
bad('argument 2', link(1), 'gap');
bad('argument 1', [1, 2]);
bad('`slots`', link([1, 1]), 'slots', 3);
bad('h_ss');
refused('hotx:badInput', 'did you mean `--slots`', @() hotx_draw('slot', 3));
refused('hotx:badInput', 'schedule', @() hotx_score(link([1, 1]), struct('harvest', 0, 'power', 1)));
result = warned('hotx:warning', '^--method myopic ignores', @() hotx_solve(link(1), 'method', 'myopic', 'cuts', 'paper'));
assert(result.status, 'feasible');
path = getenv('PATH');
restore = onCleanup(@() setenv('PATH', path));
setenv('PATH', tempdir());
refused('hotx:notFound', 'not on the path', @() hotx_solve(link(1)));
end

function test_the_example_matches_the_reference()
warning('off', 'Octave:gnuplot-graphics');
figure('Visible', 'off');
hotx_figure5;
assert(numel(findobj(gca(), 'Type', 'line')), 3);
close('all');
text = fileread(fullfile(root(), 'data', 'reference', 'figure-means.csv'));
points = regexp(text, '(?<=\n5,optimal rate,)[^\n]*', 'match');
assert(numel(points), 10);
for point = points
    row = sscanf(point{1}, '%f,');
    % The reference has 20 times the example's draws.
    assert(rates(powers == row(3), limits == row(6)), row(10), 4 * sqrt(21) * row(11));
end
end

function test_the_manual()
code = regexp(fileread(fullfile(root(), 'docs', 'matlab.md')), '(?<=```matlab\n).*?(?=```)', 'match');
evalc([code{2:end}]);
assert(result.rate, 2.276708, 1e-6);
assert(0.5 < score.summary.ratio && score.summary.ratio < 1);
end

function test_only_syntax_that_matlab_has_too()
files = glob(fullfile(root(), 'matlab', {'*.m', 'private/*.m'}));
assert(numel(files) > 10);
for file = files'
    code = regexprep(fileread(file{1}), {'(?<![\w)\]}.''])''([^''\n]|'''')*''', '%[^\n]*'}, '');
    octave_only = '["#!]|[-+*/]=|\+\+|\)[({]|\<(end\w+|printf|puts|columns|unlink|do|until|unwind_protect)\>';
    found = regexp(strrep(strrep(code, 'ends', ''), '@()', ''), octave_only, 'match', 'once');
    assert(isempty(found), '%s has %s', file{1}, found);
end
end
