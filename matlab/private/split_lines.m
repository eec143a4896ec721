function lines = split_lines(text)
%SPLIT_LINES The lines of TEXT, each of which ends in a line break, in a column of cells.

ends = find(text == char(10));
if isempty(ends)
    lines = cell(0, 1);
else
    text = text(1:ends(end));
    text(ends) = [];
    lines = mat2cell(text, 1, diff([0, ends]) - 1)';
end
end
