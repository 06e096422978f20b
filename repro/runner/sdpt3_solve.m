function sdpt3_solve(file)
% Solve the SeDuMi-format problem in FILE with the SDPT3 on the path, and write point.mat.
if ~exist('mexmat', 'file')
  error('compile SDPT3 first: run install_sdpt3 in its folder');
end
data = load(file);
[blk, At, C, b, perm] = read_sedumi(data.At, data.b, data.c, data.K);

options = sqlparameters;
options.gaptol = data.tolerance;
options.inftol = data.tolerance;
options.printlevel = 0;

started = tic;
[~, X, y, Z, info] = sqlp(blk, At, C, b, options);
point.seconds = toc(started);

if any(data.K.s)
  [x, y, z] = SDPT3soln_SEDUMIsoln(blk, X, y, Z, perm);
else  % that converter fails without a semidefinite block
  x = X{1};
  z = Z{1};
end
point.x = full(x);
point.y = full(y);
point.z = full(z);
point.termcode = info.termcode;
point.iterations = info.iter;
save('point.mat', '-v6', '-struct', 'point');
end
