function [folder, cleanup] = scratch_folder()
%SCRATCH_FOLDER A new folder, which is removed when CLEANUP is, even after an error or Ctrl-C.

folder = tempname(tempdir());
[is_made, cause] = mkdir(folder);
if ~is_made
    error('hotx:failed', 'cannot make %s: %s', folder, cause);
end
cleanup = onCleanup(@() remove(folder));
end

function remove(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
rmdir(folder, 's');
end
