function e = eyeK(K)
% Stands in for SeDuMi's function of this name: the identity of the cone.
e = ones(K.l, 1);
for n = K.s(:)'
    e = [e; reshape(eye(n), [], 1)]; %#ok<AGROW>
end
end
