// The Markov renewal equation: when intervals begin, and from that what holds at a time.
//
// The beginnings in each regeneration are a measure on the time axis. Its atoms, which come of the
// start and of fixed times alone, are listed exactly. The rest is a density, found as a cubic on
// each cell of an even grid (discontinuous Galerkin; Brunner, Collocation Methods for Volterra
// Integral Equations). The error is a product: of what the cubics miss of that density, and of what
// they miss of its effect on the result. So a cell need not resolve a fast rate or a short clock,
// unless that is rough for both at once.
#pragma once

#include <span>
#include <vector>

#include "runtime/process/regenerative/block_system.hpp"
#include "runtime/process/regenerative/kernel.hpp"

namespace sam::process {

struct Atom {
  Instant time = 0;
  std::uint32_t regeneration = 0;
  double mass = 0;
};

// What holds on every grid up to one horizon.
struct Kernel {
  std::vector<KernelRow> rows;  // by regeneration
  std::vector<double> leaving;  // for a regeneration without clocks its rate out, and otherwise −1
  std::vector<Atom> atoms;      // ascending in time
  std::vector<Atom> unlisted;   // those that there was no room to follow, and that join the density
  std::vector<bool> cumulative;  // by reward
  std::vector<bool> profiled;    // by reward: it is integrated against a function of t
};

// Fills Kernel::atoms and Kernel::unlisted.
void list_atoms(Kernel& kernel, const ctmc::Start& regenerations, double horizon);

// Whether a nearly fixed cycle, too short for cells of that width, may still oscillate at `time`.
// Coarse grids would agree on the mean of the oscillations, and hide their error.
bool oscillates_unseen(const Kernel& kernel, double width, double time);

// Atoms that come round within a cell feed the density in pulses, of which the grid sees only the
// mean. This bounds what that hides of each reward at the time: all that one round of them feeds
// in.
std::vector<double> unseen_ripples(const Kernel& kernel, double width, double time);

class Grid {
 public:
  Grid(const Kernel& kernel, double width, std::size_t cells);

  // For each reward, at a time within the cells.
  [[nodiscard]] std::vector<double> read(double time);
  // The integral of a profiled reward's rate times the profile.
  [[nodiscard]] double integrate(std::size_t reward, const Profile& profile, double time) const;

  [[nodiscard]] double intervals() const { return intervals_; }  // expected
  [[nodiscard]] double work() const { return work_; }            // in products of blocks
  [[nodiscard]] bool underflows() const { return underflows_; }

 private:
  // What an interval that begins in one cell adds to a row in that cell and in the later ones.
  struct Link {
    std::uint32_t regeneration = 0;
    std::uint32_t row = 0;
    const KernelEntry* entry = nullptr;
    std::size_t first = 0;  // the lag of blocks[0], at least 1
    std::vector<Block> blocks;
    double decay =
        -1;  // from a regeneration without clocks: each later block is this times the last
    std::vector<Cubic> tails;  // then, by cell, what atoms add to the decaying sum
    Cubic tail{};
  };

  void link(std::uint32_t regeneration, const KernelEntry& entry, std::uint32_t row,
            BlockSystem::Rows& same);
  void add_atoms(Link& link, std::span<const Atom> atoms);
  void sweep(const BlockSystem& system);
  void pass_on(Link& link, std::size_t cell);
  [[nodiscard]] double read_density(std::uint32_t regeneration, const KernelEntry& entry,
                                    double time);
  [[nodiscard]] double begun_by(std::uint32_t regeneration, double time) const;

  const Kernel& kernel_;
  double width_;
  std::size_t cells_;
  std::vector<std::uint32_t> row_of_reward_;  // after the regenerations, for profiled rewards
  std::vector<std::vector<Cubic>> rows_;      // [row][cell]: moments against Legendre polynomials
  std::vector<std::vector<double>> begun_;    // [regeneration][cell]: the mass before the cell
  std::vector<Link> links_;
  double intervals_ = 0;
  double work_ = 0;
  bool underflows_ = false;
};

}  // namespace sam::process
