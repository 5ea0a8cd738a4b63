// Giving up and taking the GIL, also on a thread that outlives the interpreter.
//
// Before 3.14, Python ends a daemon thread that asks for the GIL at exit by unwinding its stack,
// which aborts the process in a destructor. Such a thread sleeps here until the process ends.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

namespace rispp::bindings {

namespace py = pybind11;

[[noreturn]] inline void sleep_forever() {
  for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
}

/// Calls into Python's C interface, which throws nothing unless it is ending this thread.
template <class Call>
auto outlasting_exit(Call&& call) {
  try {
    return call();
  } catch (...) {
    sleep_forever();
  }
}

class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  ~WithoutGil() {
    outlasting_exit([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

/// For any thread, whether or not it has the GIL.
class WithGil {
 public:
  WithGil() {
    // A new thread has no interpreter left to ask.
    if (!Py_IsInitialized() && !PyGILState_GetThisThreadState()) sleep_forever();
    state_ = outlasting_exit(PyGILState_Ensure);
  }
  WithGil(const WithGil&) = delete;
  ~WithGil() {
    outlasting_exit([this] { PyGILState_Release(state_); });
  }

 private:
  PyGILState_STATE state_;
};

/// function(arguments...), during which Python may give up the GIL and ask for it again.
template <class... Arguments>
py::object call_python(py::handle function, Arguments&&... arguments) {
  const py::tuple packed = py::make_tuple(std::forward<Arguments>(arguments)...);
  PyObject* result =
      outlasting_exit([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (!result) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

/// Raises KeyboardInterrupt after Ctrl-C. It takes the GIL itself.
inline void check_signals() {
  const WithGil gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace rispp::bindings
