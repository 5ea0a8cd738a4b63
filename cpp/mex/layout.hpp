// Where a call's subcarriers, users, an ensemble's cells and draws are: in that order, after a
// matrix's own two axes.
#pragma once

#include "input.hpp"

namespace rispp::mex {

/// The length of an axis that arguments share. One of length 1 holds for all.
struct SharedAxis {
  const char* noun;
  Index length = 1;
  std::string owner = "";

  void take(const Input& input, Index own) {
    if (own == 1) return;
    if (!owner.empty() && own != length)
      fail(kShape, input.name(), " has ", own, " ", noun, ", but ", owner, " has ", length);
    length = own;
    owner = input.name();
  }
};

/// An argument with a matrix for each subcarrier, user, cell and draw.
struct Pages {
  Input input;
  Index band = 1, users = 1, cells = 1, draws = 1;

  template <class Block>
  void read(Index s, Index k, Index m, Index draw, Block&& to) const {
    const Index page = s % band + band * (k % users + users * (m % cells + cells * (draw % draws)));
    if (input.given())
      input.read(page * to.size(), to);
    else
      to.setZero();
  }
};

/// An argument with a column for each draw.
struct Columns {
  Input input;
  Index length = 1;

  bool given() const { return input.given(); }
  Index draws() const { return input.size() / length; }
  Index first(Index draw) const { return draw % draws() * length; }
  auto reals(Index draw) const { return input.reals(first(draw), length); }
  double number(Index draw) const { return reals(draw)[0]; }
};

struct Layout {
  bool wideband;
  /// Whether one page may hold for all users, as a hop may for an ensemble's links.
  bool shares_pages;
  /// Whether an ensemble's cells have an axis.
  bool has_cells;
  SharedAxis band{"subcarriers"}, cells{"cells"}, draws{"draws"};

  /// `symbols` names the matrix's sizes. `users` is 0 if there is no axis for them.
  Pages pages(const Input& input, const char* symbols, Index rows, Index cols, Index users) {
    const Index user_axis = 2 + wideband, draw_axis = user_axis + (users > 0) + has_cells;
    const auto refuse = [&](const char* hint) {
      input.wrong_shape(symbols, wideband ? " x subcarriers" : "",
                        users ? text(" x ", users, shares_pages ? " links" : " users") : "",
                        has_cells ? " x cells" : "", " x draws", hint);
    };
    if (rows < 1 || cols < 1) refuse("");
    if (input.length(0) != rows || input.length(1) != cols) {
      const bool turned = input.length(0) == cols && input.length(1) == rows;
      const char* hint = turned ? "; it would fit transposed (rispp conjugates nothing)" : "";
      refuse(text(", so ", rows, " x ", cols, " in its first two axes", hint).c_str());
    }
    if (input.rank() > draw_axis + 1)
      refuse("; 'Wideband', 'Users' and 'Ensemble' each take one more axis");
    const Pages pages{input, wideband ? input.length(2) : 1, users ? input.length(user_axis) : 1,
                      has_cells ? input.length(draw_axis - 1) : 1, input.length(draw_axis)};
    const bool shared = shares_pages && pages.users == 1;
    if (pages.band < 1 || pages.cells < 1 || (pages.users != std::max<Index>(users, 1) && !shared))
      refuse("");
    band.take(input, pages.band);
    cells.take(input, pages.cells);
    draws.take(input, pages.draws);
    return pages;
  }

  /// One column may also be a row, and so may one number for each draw.
  Columns columns(const Input& input, Index length, const char* each) {
    if (!input.given()) return {input, length};
    const bool vector = input.is_vector() && (length == 1 || input.size() == length);
    if (!vector && (input.rank() > 2 || input.length(0) != length))
      input.wrong_shape(length, " x 1", each, ", or ", length, " x draws");
    draws.take(input, input.size() / length);
    return {input, length};
  }
};

}  // namespace rispp::mex
