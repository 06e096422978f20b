function [bound, TmpSol, info] = ProposedAlgorithmPort(A, b, c, K, sol, para)
%PROPOSEDALGORITHMPORT Post-process a solution of an SDP with the Python package prr-port.
%   [bound, TmpSol, info] = ProposedAlgorithmPort(A, b, c, K, sol, para) has the arguments and
%   results of Kanoh and Yoshise's ProposedAlgorithm: the dual phase, then the primal phase.
%
%   A, b, c, K  the problem in SeDuMi's format, sparse or dense
%   sol         the start, with fields x, y and z
%   para        optional: Tol, Maxtime, TimeLimit.P, TimeLimit.D, PraTerCon, LowerBound,
%               StockP, StockD
%   bound       the best feasible y, as sol, and b'y, as val; both empty if there is none
%   TmpSol      the answer, with fields x, y and z
%   info        Dual and Primal, for each phase that ran, and Time
%
%   The environment variable PRR_PYTHON names the Python that has prr-port. By default it is
%   the one that this file is installed under, or else the one on the PATH.

narginchk(5, 6);
if nargin < 6
    para = struct();
end

folder = tempname();
[made, reason] = mkdir(folder);
if ~made
    error('prr:folder', 'ProposedAlgorithmPort: cannot make the folder %s: %s', folder, reason);
end
request = fullfile(folder, 'request.mat');
reply = fullfile(folder, 'reply.mat');
cleanup = onCleanup(@() remove_folder(folder));
save(request, '-v7', 'A', 'b', 'c', 'K', 'sol', 'para');

% -P keeps the Python files of the current folder from shadowing modules.
python = interpreter();
[status, output] = system([quoted(python) ' -P -m matlab_bridge.way_back ' ...
                           quoted(request) ' ' quoted(reply) ' 2>&1']);
if status == 2
    error('prr:input', 'ProposedAlgorithmPort: %s', strtrim(output));
elseif status == 130
    error('prr:interrupted', 'ProposedAlgorithmPort: interrupted');
elseif status ~= 0 || ~exist(reply, 'file')
    error('prr:python', ['ProposedAlgorithmPort: %s did not run the port (status %d). ' ...
          'Set PRR_PYTHON to a Python that has prr-port.\n%s'], python, status, strtrim(output));
end

results = load(reply);
bound = results.bound;
TmpSol = results.TmpSol;
info = with_string_messages(results.info);
if ~isempty(results.caution)
    warning('prr:worse', 'ProposedAlgorithmPort: %s', results.caution);
end
end

function python = interpreter()
python = getenv('PRR_PYTHON');
if ~isempty(python)
    return
end
here = fileparts(mfilename('fullpath'));
prefix = regexprep(here, '[\\/][Ll]ib(64)?([\\/]python[^\\/]*)?[\\/]site-packages[\\/].*$', '');
for place = {'bin/python3', 'Scripts/python.exe', 'python.exe'}
    python = fullfile(prefix, place{1});
    if exist(python, 'file')
        return
    end
end
if ispc()
    python = 'python';
else
    python = 'python3';
end
end

function word = quoted(text)
% One word of the shell, whatever the text holds.
if ~ispc()
    word = ['''' strrep(text, '''', '''\''''') ''''];
elseif any(text == '"' | text == '%')
    error('prr:path', 'ProposedAlgorithmPort: cmd.exe cannot be given the path %s', text);
else
    word = ['"' text '"'];
end
end

function info = with_string_messages(info)
% The original's messages are strings, which Octave does not have.
if in_octave()
    return
end
for phase = {'Dual', 'Primal'}
    if isfield(info, phase{1})
        info.(phase{1}).msg = string(info.(phase{1}).msg);
    end
end
end

function remove_folder(folder)
if in_octave()
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end

function answer = in_octave()
answer = exist('OCTAVE_VERSION', 'builtin') ~= 0;
end
