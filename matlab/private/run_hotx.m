function lines = run_hotx(folder, words)
%RUN_HOTX Run the command with these arguments, and return the lines that it prints.
%   Its errors and warnings are raised here. FOLDER takes its output.

[out, err] = deal(fullfile(folder, 'out'), fullfile(folder, 'err'));
words = cellfun(@quoted, words, 'UniformOutput', false);
[status, shell_text] = system(['hotx ', strjoin(words, ' '), ' >', quoted(out), ' 2>', quoted(err)]);
if ~exist(err, 'file')
    error('hotx:failed', 'the shell could not start hotx. %s', shell_text);
end
if status == 127 || status == 9009
    error('hotx:notFound', ['the command hotx is not on the path; add its folder with ', ...
        'setenv(''PATH'', [FOLDER, pathsep, getenv(''PATH'')])']);
end

message = in_own_terms(read_text(err), folder);
failure = regexp(message, '^error: .*', 'match', 'once', 'lineanchors');
for line = split_lines(message(1:end - numel(failure)))'
    warning('hotx:warning', '%s', regexprep(line{1}, '^(warning|note): ', ''));
end
failure = strtrim(regexprep(failure, {'^error: ', '\s+For more information.*'}, ''));
if ~isempty(regexp(failure, '^\d+ of \d+ schedules are infeasible$', 'once'))
    warning('hotx:infeasible', '%s', failure);
elseif status == 2
    error('hotx:badInput', '%s', failure);
elseif status ~= 0
    error('hotx:failed', 'hotx ended with status %d. %s', status, failure);
end
lines = split_lines(read_text(out));
end

function text = quoted(text)
% TEXT as one word for the shell, which expands nothing in it.
if ~ischar(text) || ~isrow(text) || any(text == 0)
    error('hotx:badInput', 'the name of a file or a setting must be one line of text');
elseif ~ispc()
    text = ['''', strrep(text, '''', '''\'''''), ''''];
elseif any(ismember(text, ['"%!', char([10, 13])]))
    error('hotx:badInput', 'the Windows shell cannot safely be given %s', text);
else
    text = ['"', regexprep(text, '(\\+)$', '$1$1'), '"'];
end
end

function message = in_own_terms(message, folder)
% Names the instance or the schedule, in place of a line of a file that the caller never sees.
for kind = {'instance', 'schedule'}
    file = fullfile(folder, [kind{1}, 's.jsonl']);
    message = strrep(message, [file, ', line '], [kind{1}, ' ']);
    message = strrep(message, file, ['the ', kind{1}, 's']);
end
end

function text = read_text(file)
stream = fopen(file, 'r', 'n', 'UTF-8');
text = fread(stream, [1, Inf], '*char');
fclose(stream);
end
