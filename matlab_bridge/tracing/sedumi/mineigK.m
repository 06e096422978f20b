function lowest = mineigK(x, K)
% Stands in for SeDuMi's function of this name: the least eigenvalue of x.
lowest = min(eigK(x, K));
end
