function design = evaluate(varargin)
%EVALUATE Score a given setting of the surface, with the best precoder and combiner.
%   DESIGN = rispp.evaluate(TX_TO_RIS, RIS_TO_RX, DIRECT, THETA, 'Power', P, 'Noise', S)
%   takes the hops as rispp.optimize does, and returns the same struct. THETA is N x 1
%   or N x draws. Zeros give the link without the surface.
%
%   'Precoder', W takes the place of 'Power', and holds the precoder fixed too. W is
%   laid out as DESIGN.precoder.
%
%   With several users the precoders are a local optimum. 'NumStarts' keeps the best of
%   so many searches for them, and 'Seed' draws their starts.
%
%   'Wideband', 'Users', 'Ensemble', 'Weights', 'UserNoise', 'Objective', 'NumStreams',
%   'Threads', 'SurfacePower', 'SurfaceNoise' and 'MaxGain' are as in rispp.optimize.
%
%   Example:
%     theta = exp(2i * pi * rand(64, 1));
%     design = rispp.evaluate(randn(64, 4), randn(2, 64), [], theta, 'Power', 1, 'Noise', 1);
%
%   See also rispp.optimize, rispp.build.
design = rispp.internal.rispp_core(true, varargin{:});
end
