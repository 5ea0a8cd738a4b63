% A program written against rispp 0.2.0, which uses each option of rispp.optimize and
% rispp.evaluate and each field of their results. It must keep running as it is.
1;

function near(found, expected)
  assert(size(found), size(expected));
  assert(all(abs(found(:) - expected(:)) <= 1e-7 * (1 + abs(expected(:)))));
end

function z = fading(varargin)
  z = complex(randn(varargin{:}), randn(varargin{:})) / sqrt(2);
end

% The rate of the streams W over H, against the covariance REST of all else.
function rate = rate_of(H, W, rest)
  rate = log2(real(det(rest + H * W * W' * H') / det(rest)));
end

% Each user's rate in one narrowband cell, whose users are on the third axis.
function rates = rates_of(F, G, D, theta, W, noises, amplifier_noise)
  rates = zeros(size(G, 3), 1);
  for k = 1:numel(rates)
    reflected = G(:, :, k) * diag(theta);
    H = D(:, :, k) + reflected * F;
    others = H * reshape(W(:, :, [1:k - 1, k + 1:end]), size(W, 1), []);
    rest = noises(k) * eye(size(H, 1)) + amplifier_noise * (reflected * reflected');
    rates(k) = rate_of(H, W(:, :, k), rest + others * others');
  end
end

function one_user(F, G, D)
  power = [2, 3]; noise = [0.5, 0.25];
  levels = {'Power', power, 'Noise', noise};
  d = rispp.optimize(F, G, D, levels{:}, 'Objective', 'rate', 'NumStreams', 2, ...
                     'Initial', ones(8, 1), 'NumStarts', 2, 'Seed', [3, 4], 'Tolerance', 1e-6, ...
                     'MaxIterations', 900, 'RecordHistory', true, 'Threads', 1);
  assert({size(d.theta), size(d.precoder), size(d.combiner)}, {[8, 2], [3, 2, 2], [2, 2, 2]});
  near(abs(d.theta), ones(8, 2));
  for i = 1:2
    H = D(:, :, i) + G(:, :, i) * diag(d.theta(:, i)) * F;
    W = d.precoder(:, :, i); C = d.combiner(:, :, i);
    near(norm(W, 'fro')^2, power(i));
    near(d.rate(i), rate_of(H, W, noise(i) * eye(2)));
    near(d.nmse(i), (norm(eye(2) - C' * H * W, 'fro')^2 + noise(i) * norm(C, 'fro')^2) / 2);
    near(d.channel_power(i), norm(H, 'fro')^2);
  end
  near(d.history(end, :), d.rate);
  assert(size(d.history, 1), max(d.iterations) + 1);
  assert({d.status, size(d.warm_up), size(d.stationarity)}, {[0, 0], [1, 2], [1, 2]});
  assert(all(d.warm_up >= 0 & d.stationarity < 0.1));
  s = d.settings;
  assert({s.method, s.objective, s.power, s.noise}, {'lbfgs', 'rate', power, noise});
  assert({s.num_streams, s.seed, s.num_starts}, {2, [3, 4], 2});
  assert({s.tolerance, s.max_iterations}, {1e-6, 900});

  same = rispp.evaluate(F, G, D, d.theta, levels{:}, 'NumStreams', 2, 'Threads', 1);
  near(same.rate, d.rate);
  assert(same.settings.method, 'evaluate');
  halved = rispp.evaluate(F, G, D, d.theta, 'Precoder', d.precoder / 2, 'Noise', noise / 4);
  near(halved.rate, d.rate);
  near(halved.settings.power, power / 4);
  least = rispp.evaluate(F, G, D, d.theta, levels{:}, 'Objective', 'mse');
  assert(all(least.nmse <= d.nmse + 1e-12));

  % Any letter case, Python's names, and [] for a default or a blocked link.
  d = rispp.optimize(F, G(:, :, 1), [], 'power', 2, 'NOISE', 0.5, 'objective', 'mse', ...
                     'num_streams', 1, 'Bits', []);
  near(d.nmse, 1 / (1 + norm(G(:, :, 1) * diag(d.theta) * F * d.precoder)^2 / 0.5));
  assert({d.settings.objective, d.settings.seed}, {'mse', 0});
end

function wideband(F, G, D)
  options = {'Power', 2, 'Noise', 0.5, 'Wideband', true};
  d = rispp.optimize(F, G, D, options{:});
  rate = @(s) rate_of(D(:, :, s) + G(:, :, s) * diag(d.theta) * F, d.precoder(:, :, s), eye(2) / 2);
  near(d.rate, (rate(1) + rate(2)) / 2);
  same = rispp.evaluate(F, G, D, d.theta, options{:});
  near(same.rate, d.rate);
end

function hardware(F, G, D)
  solve = @(varargin) rispp.optimize(F, G, D, 'Power', 2, 'Noise', 0.5, varargin{:});
  amplitude = linspace(0.5, 1, 8)'; groups = [0; 0; 1; 1; 2; 2; 3; 3];
  d = solve('Bits', 2, 'Amplitude', amplitude, 'Groups', 10 + groups);
  near(d.theta, amplitude .* 1i .^ d.state_indices);
  assert(d.state_indices(1:2:end), d.state_indices(2:2:end));
  near(d.rate, rate_of(D + G * diag(d.theta) * F, d.precoder, eye(2) / 2));
  s = d.settings.surface;
  assert({s.bits, s.amplitude, s.groups, s.refine, s.order}, {2, amplitude, groups, true, 'F'});

  states = [0.9; -0.8i];
  d = solve('States', states, 'Amplitude', 0.5, 'Refine', false);
  near(d.theta, 0.5 * states(d.state_indices + 1));
  s = d.settings.surface;
  assert({s.states, s.amplitude, s.refine}, {states, 0.5, false});
  table = amplitude * states.';
  d = solve('States', table);
  near(d.theta, amplitude .* states(d.state_indices + 1));
  assert(d.settings.surface.states, table);

  d = solve('MinAmplitude', 0.3, 'Steepness', 1.5, 'PhaseOffset', 1);
  near(abs(d.theta), 0.3 + 0.7 * ((sin(angle(d.theta) - 1) + 1) / 2) .^ 1.5);
  s = d.settings.surface;
  assert({s.min_amplitude, s.steepness, s.phase_offset}, {0.3, 1.5, 1});
end

function several_users(F, G, D)
  weights = [1; 1.5]; noises = [0.3; 0.9];
  options = {'Users', 'pages', 'Power', 2, 'Weights', weights, 'UserNoise', noises};
  utilities = {'rate', @(r) weights' * r
               'proportional', @(r) exp(weights' * log(r) / sum(weights))
               'max-min', @(r) min(r ./ weights)};
  for goal = utilities'
    best = rispp.optimize(F, G, D, options{:}, 'Objective', goal{1});
    for d = {best, rispp.evaluate(F, G, D, best.theta, options{:}, 'Objective', goal{1})}
      near(d{1}.rates, rates_of(F, G, D, best.theta, d{1}.precoder, noises, 0));
      near([d{1}.rate, d{1}.utility], [sum(d{1}.rates), goal{2}(d{1}.rates)]);
      s = d{1}.settings;
      assert({s.objective, s.weights, s.user_noise}, {goal{1}, weights, noises});
    end
  end

  d = rispp.optimize(F, G(:, :, 1), D(:, :, 1), 'Users', 'rows', 'Power', 2, 'Noise', 0.5);
  pages = @(hop) permute(hop(:, :, 1), [3, 2, 1]);
  near(d.rates, rates_of(F, pages(G), pages(D), d.theta, d.precoder, [0.5, 0.5], 0));
end

function active(F, G, D)
  options = {'Users', 'pages', 'Power', 2, 'Noise', 0.5, ...
             'SurfacePower', 20, 'SurfaceNoise', 0.1, 'MaxGain', 4};
  best = rispp.optimize(F, G, D, options{:});
  assert(max(abs(best.theta)) > 1 && max(abs(best.theta)) <= 2 + 1e-6);
  for d = {best, rispp.evaluate(F, G, D, best.theta, options{:})}
    W = d{1}.precoder;
    near(d{1}.rates, rates_of(F, G, D, best.theta, W, [0.5, 0.5], 0.1));
    radiated = norm(diag(best.theta) * F * W(:, :), 'fro')^2 + 0.1 * norm(best.theta)^2;
    near(d{1}.surface_power, radiated);
    assert(radiated <= 20 * (1 + 1e-6));
    s = d{1}.settings.active_surface;
    assert({s.power, s.noise, s.max_gain}, {20, 0.1, 4});
  end
end

function refusals(F, G)
  calls = {'rispp:type', {'text', G, [], 'Power', 1, 'Noise', 1}
           'rispp:shape', {F(2:end, :), G, [], 'Power', 1, 'Noise', 1}
           'rispp:value', {F, G, [], 'Power', -1, 'Noise', 1}
           'rispp:option', {F, G, [], 'Power', 1, 'Noise', 1, 'NoSuchName', 1}};
  for call = calls'
    identifier = '';
    try
      rispp.optimize(call{2}{:});
    catch problem
      identifier = problem.identifier;
    end
    assert(identifier, call{1});
  end
end

warning('off', 'rispp:convergence');
warning('off', 'rispp:draws');
randn('state', 1);
F = fading(8, 3); G = fading(2, 8, 2); D = fading(2, 3, 2);
one_user(F, G, D);
wideband(F, G, D);
hardware(F, G(:, :, 1), D(:, :, 1));
several_users(F, G, D);
active(F, G, D);
refusals(F, G(:, :, 1));
disp('done');
