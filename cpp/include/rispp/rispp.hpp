// The whole public interface. A program that only solves links compiles faster with solver.hpp.
#pragma once

#include "rispp/active_solver.hpp"
#include "rispp/active_surface.hpp"
#include "rispp/design.hpp"
#include "rispp/ensemble_solver.hpp"
#include "rispp/multi_user_solver.hpp"
#include "rispp/options.hpp"
#include "rispp/phase_problem.hpp"
#include "rispp/scf.hpp"
#include "rispp/solver.hpp"
#include "rispp/surface.hpp"
#include "rispp/types.hpp"
#include "rispp/water_filling.hpp"
#include "rispp/wmmse.hpp"
