function design = optimize(varargin)
%OPTIMIZE Design the surface, the precoder and the combiner of a link together.
%   DESIGN = rispp.optimize(TX_TO_RIS, RIS_TO_RX, DIRECT, 'Power', P, 'Noise', S)
%   maximises the rate of y = H * precoder * s + n, where
%
%       H = DIRECT + RIS_TO_RX * diag(theta) * TX_TO_RIS.
%
%   TX_TO_RIS is N x Nt and RIS_TO_RX is Nr x N. DIRECT is Nr x Nt, or [] if it is
%   blocked. No hop is conjugated. Draws go on the last axis, and a hop without them
%   holds for all. P and S are linear: one number, or one for each draw.
%
%   DESIGN is a struct with theta (N x draws), precoder (Nt x Ns x draws), combiner
%   (Nr x Ns x draws), rate (bit/s/Hz), nmse, channel_power, stationarity, iterations,
%   warm_up, status (0 is converged) and settings.
%
%   Further names, in any letter case. A value of [] is the default.
%     'Wideband'       true: the third axis is subcarriers, which share one theta.
%     'Users'          'rows': each row of RIS_TO_RX and DIRECT is a user.
%                      'pages': the users have the axis before the draws.
%                      DESIGN then has rates (users x draws) and utility too.
%     'Ensemble'       true: links that share one theta have the axis before the draws.
%                      Each has the full power, and counts as a user does below. A saved
%                      batch of ensembles has these two axes the other way round.
%                      With 'Users' that axis holds cells, each with the full power.
%                      rates is then cells x users x draws, and rate and utility are
%                      the means of the cells' own.
%     'Weights'        One for each user.
%     'UserNoise'      One for each user, in place of 'Noise'.
%     'Objective'      'rate' or 'mse'. With users: 'rate', 'proportional' or 'max-min'.
%     'Method'         'lbfgs', or a baseline such as 'random' or 'no-ris' (see the manual).
%     'NumStreams'     Ns, for each user. By default min(Nr, Nt).
%     'Initial'        A theta to start from, or a design such as the last slot's,
%                      which brings its precoders too.
%     'NumStarts'      The best of so many starts is kept. 'Seed' draws them.
%     'Tolerance', 'MaxIterations'   The stopping rule of each start.
%     'RecordHistory'  true adds history, the objective after each iteration.
%     'Threads'        Draws that are solved at once. It changes no result.
%
%   The surface has continuous phases without loss, unless you give:
%     'Bits'           State m, counted from 0, is exp(2i * pi * m / 2^bits).
%     'States'         A vector of measured states, or a row for each element.
%                      With either, DESIGN has state_indices, counted from 0.
%     'Amplitude'      The loss as a factor from 0 to 1, for all or for each element.
%     'Groups'         A label for each element. Equal labels share one control.
%     'MinAmplitude', 'Steepness', 'PhaseOffset'   A loss that depends on the phase.
%     'Refine'         false only rounds to the nearest states.
%
%   An active surface takes none of those, but these linear levels:
%     'SurfacePower'   The most that it may radiate. DESIGN.surface_power is what it does.
%     'SurfaceNoise'   The noise of each amplifier.
%     'MaxGain'        The largest abs(theta)^2. By default there is no limit.
%
%   Example:
%     design = rispp.optimize(randn(64, 4), randn(2, 64), [], 'Power', 1, 'Noise', 1);
%
%   See also rispp.evaluate, rispp.build.
design = rispp.internal.rispp_core(false, varargin{:});
end
