// The Markov renewal equation: when episodes begin, and from that what holds at a time.
//
// The beginnings in each head are a measure on the time axis. Its atoms, which come of the start
// and of fixed times alone, are listed exactly. The rest is a density, found as a cubic on each
// cell of an even grid (discontinuous Galerkin). The error is a product: of what the cubics miss
// of that density, and of what they miss of its effect on the result. So a cell need not resolve
// a fast rate or a short clock, unless that is rough for both at once.
#pragma once

#include <span>
#include <vector>

#include "runtime/clocks/blocks.hpp"
#include "runtime/clocks/course.hpp"
#include "runtime/clocks/engine.hpp"

namespace sam::clocks {

struct Atom {
  Instant time = 0;
  std::uint32_t head = 0;
  double mass = 0;
};

// What holds on every grid up to one horizon.
struct Kernel {
  std::vector<Course> courses;  // by head
  std::vector<double> leaving;  // for a head without clocks its rate out, and otherwise −1
  std::vector<Atom> atoms;      // ascending in time
  std::vector<Atom> smeared;    // those that there was no room to follow, and that join the density
  std::size_t gains = 0;
  std::vector<bool> profiled;  // by gain: it is integrated against a function of t
};

// Fills Kernel::atoms and Kernel::smeared.
void list_atoms(Kernel& kernel, const ctmc::Start& heads, double horizon);

// Whether a nearly fixed cycle, too short for cells of that width, may still swing at `time`.
// Coarse grids would agree on the mean of the swings, and hide their error.
bool swings_unseen(const Kernel& kernel, double width, double time);

class Grid {
 public:
  Grid(const Kernel& kernel, double width, std::size_t cells);

  // For each gain, at a time within the cells.
  [[nodiscard]] std::vector<double> read(Reading reading, double time);
  // The integral of a profiled gain's rate times the profile.
  [[nodiscard]] double integrate(std::size_t gain, const Profile& profile, double time) const;

  [[nodiscard]] double episodes() const { return episodes_; }  // expected
  [[nodiscard]] double work() const { return work_; }          // in products of blocks
  [[nodiscard]] bool underflows() const { return underflows_; }

 private:
  // What an episode that begins in one cell adds to a row in that cell and in the later ones.
  struct Link {
    std::uint32_t head = 0;
    std::uint32_t row = 0;
    const Stream* stream = nullptr;
    std::size_t first = 0;  // the lag of blocks[0], at least 1
    std::vector<Block> blocks;
    double decay = -1;  // from a head without clocks: each later block is this times the last
    std::vector<Cubic> tails;  // then, by cell, what atoms add to the decaying sum
    Cubic tail{};
  };

  void link(std::uint32_t head, const Stream& stream, std::uint32_t row, BlockSystem::Rows& same);
  void add_atoms(Link& link, std::span<const Atom> atoms);
  void sweep(const BlockSystem& system);
  void pass_on(Link& link, std::size_t cell);
  [[nodiscard]] double read_density(std::uint32_t head, const Stream& stream, Reading reading,
                                    double time);
  [[nodiscard]] double begun_by(std::uint32_t head, double time) const;

  const Kernel& kernel_;
  double width_;
  std::size_t cells_;
  std::vector<std::uint32_t> row_of_gain_;  // after the heads, for profiled gains
  std::vector<std::vector<Cubic>> rows_;    // [row][cell]: moments against Legendre polynomials
  std::vector<std::vector<double>> begun_;  // [head][cell]: the mass before the cell
  std::vector<Link> links_;
  double episodes_ = 0;
  double work_ = 0;
  bool underflows_ = false;
};

}  // namespace sam::clocks
