function values = eigK(x, K)
% Stands in for SeDuMi's function of this name: the eigenvalues of x, block by block.
x = full(x(:));
values = x(1:K.l);
at = K.l;
for n = K.s(:)'
    X = reshape(x(at + (1:n^2)), n, n);
    values = [values; eig((X + X') / 2)]; %#ok<AGROW>
    at = at + n^2;
end
end
