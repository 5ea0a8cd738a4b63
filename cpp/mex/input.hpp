// One numeric argument, of any class, as doubles.
#pragma once

#include <cmath>
#include <vector>

#include "host.hpp"

namespace rispp::mex {

/// The host is asked everything at once, so that any thread may read the numbers.
class Input {
 public:
  /// An argument that was not given is empty.
  Input(const std::string& name, const mxArray* array) : name_(name) {
    if (!array) return;
    if (!mxIsNumeric(array) && !mxIsLogical(array))
      fail(kType, name, " is of class ", mxGetClassName(array), ", expected numbers",
           mxIsCell(array) ? "; cat(3, C{:}) joins a cell array of draws" : "");
    if (mxIsSparse(array)) array = call_host("full", array);
    if (!mxIsDouble(array)) array = call_host("double", array);
    const mwSize* dimensions = mxGetDimensions(array);
    shape_.assign(dimensions, dimensions + mxGetNumberOfDimensions(array));
    size_ = static_cast<Index>(mxGetNumberOfElements(array));
    if (size_ == 0) return;
    real_ = mxGetPr(array);
    if (mxIsComplex(array)) imaginary_ = mxGetPi(array);
  }

  const std::string& name() const { return name_; }
  Index size() const { return size_; }
  Index rank() const { return static_cast<Index>(shape_.size()); }
  Index length(Index axis) const { return axis < rank() ? shape_[axis] : 1; }
  /// False for [], which stands for the default.
  bool given() const { return rank() > 2 || length(0) > 0 || length(1) > 0; }
  bool is_vector() const { return rank() == 2 && (length(0) == 1 || length(1) == 1); }
  bool is_complex() const { return imaginary_ != nullptr; }
  Complex operator[](Index i) const { return {real_[i], imaginary_ ? imaginary_[i] : 0}; }

  /// Copies the numbers from `first` on into the columns of `to`.
  template <class Block>
  void read(Index first, Block&& to) const {
    const auto part = [&](const double* data) {
      return Eigen::Map<const Eigen::MatrixXd>(data + first, to.rows(), to.cols());
    };
    to.real() = part(real_);
    if (imaginary_)
      to.imag() = part(imaginary_);
    else
      to.imag().setZero();
  }
  Eigen::Map<const RealVector> reals(Index first, Index count) const {
    return {real_ + first, count};
  }

  template <class... Parts>
  [[noreturn]] void wrong_shape(const Parts&... expected) const {
    std::string shape;
    for (const Index each : shape_) shape += text(shape.empty() ? "" : " x ", each);
    fail(kShape, name_, " is ", shape, ", expected ", expected...);
  }

  /// Every entry must pass the test.
  template <class Test, class... Parts>
  const Input& expect(Test&& test, const Parts&... expected) const {
    for (Index i = 0; i < size_; ++i) {
      const Complex value = (*this)[i];
      if (test(value)) continue;
      const std::string place = size_ > 1 ? text("(", i + 1, ")") : "";
      const std::string rest = text(std::showpos, value.imag(), "i");
      fail(kValue, name_, place, " is ", value.real(), is_complex() ? rest : "", ", expected ",
           expected...);
    }
    return *this;
  }
  template <class... Parts>
  const Input& between(double least, double most, const Parts&... expected) const {
    return expect([=](Complex z) { return z.imag() == 0 && z.real() >= least && z.real() <= most; },
                  expected...);
  }
  const Input& whole(double least, double most) const {
    const auto is_whole = [](Complex z) { return z.real() == std::floor(z.real()); };
    expect(is_whole, "a whole number");
    return between(least, most, static_cast<Index>(least), " to ", static_cast<Index>(most));
  }

  double number(double otherwise) const {
    if (!given()) return otherwise;
    if (size_ != 1) wrong_shape("one number");
    return real_[0];
  }

 private:
  std::string name_;
  std::vector<Index> shape_{0, 0};
  Index size_ = 0;
  const double *real_ = nullptr, *imaginary_ = nullptr;
};

}  // namespace rispp::mex
