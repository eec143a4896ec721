function [flags, keys] = split_flags(values)
%SPLIT_FLAGS The flags of "hotx solve" among VALUES, and the rest, which are the instance's keys.

options = {'method', 'primal', 'master', 'cuts', 'gap', 'epsilon', 'time_limit', ...
    'iteration_limit', 'seed', 'threads', 'output', 'plot'};
names = fieldnames(values);
is_option = ismember(names, options) | strncmp(names, 'plot_', 5);
flags = as_flags(rmfield(values, names(~is_option)));
keys = rmfield(values, names(is_option));
end
