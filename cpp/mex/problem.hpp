// Everything that one call of rispp.optimize or rispp.evaluate asks for, checked.
#pragma once

#include "layout.hpp"
#include "options.hpp"
#include "rispp/detail/kernels/random.hpp"

namespace rispp::mex {

using detail::Sharing;

/// Those that lay out the arrays or have a value for each draw, and then the solver's parameters.
inline Words option_names(bool evaluates) {
  Words names{"Power",     "Noise",    "Users",   "Ensemble", "Weights",
              "UserNoise", "Wideband", "Threads", "Seed"};
  names.push_back(evaluates ? "Precoder" : "Initial");
  detail::Parameters().for_each([&](const Parameter& parameter, const auto&) {
    if (!evaluates || is_for_evaluate(parameter)) names.push_back(spelt(parameter.name));
  });
  return names;
}

struct Problem {
  const bool evaluates;
  const Pairs pairs;
  const std::string users = pairs.choice("Users", {"none", "rows", "pages"});
  const Sharing sharing = sharing_of(users != "none", pairs.flag("Ensemble"));
  const bool has_several = sharing != Sharing::kNone;
  Layout layout{pairs.flag("Wideband"), sharing == Sharing::kEnsemble,
                sharing == Sharing::kCellEnsemble};
  /// The sizes of one receiver's link.
  Dimensions user;
  Index num_users = 1;
  Pages tx_to_ris, ris_to_rx, direct, precoder{pairs["Precoder"]};
  /// `theta`, like `precoder`, is the one to evaluate, or to start from.
  Columns theta, power{pairs["Power"]}, noise{pairs["Noise"]}, user_noise{pairs["UserNoise"]},
      weights{pairs["Weights"]}, seeds{pairs["Seed"]};
  detail::Parameters parameters;
  detail::Request request;

  Problem(bool evaluates, const mxArray* const* arguments, int count)
      : evaluates(evaluates),
        pairs(arguments, positional(evaluates, arguments, count), count, option_names(evaluates)),
        tx_to_ris{{"tx_to_ris", arguments[0]}},
        ris_to_rx{{"ris_to_rx", arguments[1]}},
        direct{{"direct", arguments[2]}},
        theta{evaluates                    ? Input("theta", arguments[3])
              : pairs.is_struct("Initial") ? pairs.field("Initial", "theta")
                                           : pairs["Initial"]} {
    if (pairs.given("SurfacePower"))
      for (const char* name : {"Wideband", "Ensemble"})
        if (pairs.flag(name)) fail(kOption, "an active surface does not support '", name, "'");
    read_hops();
    parameters = read_parameters(pairs, user);
    parameters.objective = has_several
                               ? pairs.choice("Objective", {"rate", "proportional", "max-min"})
                               : pairs.choice("Objective", {"rate", "mse"});
    if (pairs.given("SurfacePower") && parameters.objective != "rate")
      fail(kOption, "an active surface does not support the Objective '", parameters.objective,
           "'");
    parameters.options.num_streams = parameters.options.streams_for(user);
    if (precoder.input.given()) read_precoder();
    if (pairs.is_struct("Initial")) read_initial_precoder();
    user.num_subcarriers = layout.band.length;
    request = parameters.request(user, sharing, num_users, layout.cells.length);
    read_theta();
    read_levels();
    seeds = layout.columns(seeds.input.whole(0, 9007199254740991.0), 1, "");
  }

  Index count() const { return layout.draws.length; }
  Index band() const { return user.num_subcarriers; }

  /// As in Python, one seed gives each draw its own stream.
  std::uint64_t seed(Index draw) const {
    const auto own = static_cast<std::uint64_t>(seeds.given() ? seeds.number(draw) : 0);
    return detail::Random::derive(own, seeds.input.size() > 1 ? 0 : draw);
  }

  /// Scripts often keep a single antenna's draws as the columns of a matrix.
  std::optional<std::string> doubt_about_draws() const {
    const bool rows = ris_to_rx.draws == 1 && ris_to_rx.input.length(0) == count();
    const bool columns = tx_to_ris.draws == 1 && user.num_tx == count();
    // Few antennas may well equal the draws by chance.
    if (count() <= 4 || tx_to_ris.draws == ris_to_rx.draws || !(rows || columns)) return {};
    return text(rows ? "the rows of ris_to_rx" : "the columns of tx_to_ris", " are as many as the ",
                count(),
                " draws, but are not taken as draws. If they are, put them on the last axis "
                "with permute(x, ",
                rows ? "[3 2 1]" : "[1 3 2]", "), and those of direct too");
  }

 private:
  static Sharing sharing_of(bool has_users, bool is_ensemble) {
    if (is_ensemble) return has_users ? Sharing::kCellEnsemble : Sharing::kEnsemble;
    return has_users ? Sharing::kCell : Sharing::kNone;
  }

  static int positional(bool evaluates, const mxArray* const* arguments, int count) {
    const int needed = 3 + evaluates;
    if (count < needed || word_of(arguments[needed - 1]))
      fail(kType, "expected the arrays tx_to_ris, ris_to_rx, direct", evaluates ? ", theta" : "",
           " and then names with values; a blocked direct link is []");
    return needed;
  }

  void read_hops() {
    const Input in = tx_to_ris.input, out = ris_to_rx.input;
    const Index rows = out.length(0), size = in.length(0), num_tx = in.length(1);
    const Index axis = 2 + layout.wideband;
    Index pages = users == "pages" ? std::max<Index>(out.length(axis), 1) : 0;
    if (layout.shares_pages)
      pages = std::max<Index>({in.length(axis), out.length(axis), direct.input.length(axis), 1});
    if (size != out.length(1) && num_tx == out.length(1) && size != rows && in.size() > 0)
      in.wrong_shape("N x Nt with N = ", num_tx, " as in ris_to_rx; it would fit transposed");
    if (size != out.length(1) && size == rows)
      out.wrong_shape("Nr x N with N = ", size,
                      " as in tx_to_ris; it would fit transposed. If its "
                      "columns are draws, pass permute(x, [3 1 2]), or the conjugate of that");
    tx_to_ris = layout.pages(in, "N x Nt", size, num_tx, layout.shares_pages ? pages : 0);
    ris_to_rx = layout.pages(out, "Nr x N", rows, size, pages);
    if (direct.input.given()) direct = layout.pages(direct.input, "Nr x Nt", rows, num_tx, pages);
    num_users = users == "rows" ? rows : std::max<Index>(pages, 1);
    user = {users == "rows" ? 1 : rows, num_tx, size};
  }

  void read_precoder() {
    const Input& input = precoder.input;
    if (power.given()) fail(kOption, "give 'Power' or 'Precoder', since a precoder has its power");
    if (parameters.options.num_starts > 1)
      fail(kOption, "'Precoder' leaves nothing to search, so takes no 'NumStarts'");
    if (users == "rows" && input.length(1) == num_users && num_users > 1)
      input.wrong_shape("Nt x 1 x users; for a column per user pass permute(W, [1 3 2])");
    Index& streams = parameters.options.num_streams;
    if (!pairs["NumStreams"].given()) streams = std::clamp<Index>(input.length(1), 1, streams);
    input.expect([](Complex z) { return std::abs(z) <= 1e150; }, "a modulus of at most 1e150");
    precoder = layout.pages(input, "Nt x Ns", user.num_tx, streams, has_several ? num_users : 0);
  }

  /// Elsewhere theta decides the precoders.
  void read_initial_precoder() {
    if (users == "none" && !pairs.given("SurfacePower")) return;
    precoder = layout.pages(pairs.field("Initial", "precoder"), "Nt x Ns", user.num_tx,
                            parameters.options.num_streams, has_several ? num_users : 0);
  }

  void read_theta() {
    const Input& input = theta.input;
    const Index size = user.num_elements;
    if (evaluates && !input.given()) input.wrong_shape(size, " x 1; zeros leave out the surface");
    bool diagonal = size > 1 && input.length(0) == size && input.size() == size * size;
    for (Index i = 0; diagonal && i < input.size(); ++i)
      diagonal = (input[i] != 0.0) == (i % (size + 1) == 0);
    if (diagonal) input.wrong_shape("a vector; for a diagonal matrix Theta pass diag(Theta)");
    input.expect([](Complex z) { return std::isfinite(std::abs(z)); }, "a finite number");
    if (!request.active && (evaluates || !input.is_complex())) passive(input);
    theta = layout.columns(input, size, ", with one number for each element");
  }

  void read_levels() {
    for (const Columns* each : {&weights, &user_noise})
      if (each->given() && !has_several)
        fail(kOption, "'", each->input.name(),
             "' is for several users; give 'Users' or 'Ensemble' too");
    if (!power.given() && !pairs.given("Precoder")) fail(kOption, "'Power' is missing");
    if (noise.given() == user_noise.given())
      fail(kOption, has_several ? "give either 'Noise' or 'UserNoise'" : "'Noise' is missing");
    const char* linear = "; levels are linear, and x dBm is 10^(x/10) / 1000";
    power = layout.columns(power.input.between(0, kLargest, "at least 0", linear), 1, "");
    const char* each = ", with one number for each user";
    const double least = std::numeric_limits<double>::min();
    noise = layout.columns(noise.input.between(least, kLargest, "above 0", linear), 1, "");
    user_noise.input.between(least, kLargest, "above 0", linear);
    user_noise = layout.columns(user_noise.input, num_users, each);
    weights = layout.columns(weights.input.between(0, kLargest, "at least 0"), num_users, each);
    for (Index draw = 0; draw < weights.draws(); ++draw)
      if (weights.reals(draw).isZero(0))
        fail(kValue, "Weights(:, ", draw + 1, ") is all 0, expected at least one user to serve");
  }
};

}  // namespace rispp::mex
