#include "runtime/process/regenerative/renewal.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/numerics/legendre.hpp"
#include "runtime/numerics/time_mesh.hpp"

namespace sam::process {
namespace {

constexpr double kWorkOfMoments = 40;  // of one cell, in products of blocks
constexpr double kFlushed = 1e-160;

// A time as a whole number of cells and a fraction of one.
struct Place {
  std::size_t cell = 0;
  double fraction = 0;
};

Place place_on_grid(Instant time, double width) {
  const Instant cells = time / width;
  const Instant whole =
      same_instant(cells, std::round(cells)) ? std::round(cells) : std::floor(cells);
  const bool on_grid = same_instant(cells, whole);
  return {static_cast<std::size_t>(whole), on_grid ? 0 : static_cast<double>(cells - whole)};
}

double norm_of(std::size_t degree) { return static_cast<double>((2 * degree) + 1); }

// A delay of θ cells moves part of a cubic within its cell, and the rest into the next. Both maps
// are polynomials in θ of degree 7, given here by their Legendre coefficients: [within, next][n].
// The third is the map into the next over θ, which keeps its digits for a very short delay.
const std::array<std::array<Block, kMoments>, 3>& shift_terms() {
  static const auto terms = [] {
    std::array<std::array<Block, kMoments>, 3> maps{};
    for (const auto& [delay, outer] : gauss_rule<kMoments>()) {
      const auto in_delay = legendre<kMoments>(delay);
      for (std::size_t side = 0; side < 3; ++side) {
        const double length = side == 0 ? 1 - delay : delay;
        for (const auto& [place, inner] : gauss_rule<kCubicTerms>()) {
          const auto from = legendre<kCubicTerms>((side == 0 ? 0 : 1 - delay) + (place * length));
          const auto to = legendre<kCubicTerms>((side == 0 ? delay : 0) + (place * length));
          for (std::size_t entry = 0; entry < kMoments * kCubicTerms * kCubicTerms; ++entry) {
            const std::size_t n = entry / (kCubicTerms * kCubicTerms);
            const std::size_t i = entry / kCubicTerms % kCubicTerms;
            const std::size_t j = entry % kCubicTerms;
            maps[side][n][i][j] += norm_of(n) * outer * in_delay[n] * inner *
                                   (side == 2 ? 1 : length) * norm_of(j) * from[j] * to[i];
          }
        }
      }
    }
    return maps;
  }();
  return terms;
}

void add_shift(std::size_t side, const Moments& moments, double factor, Block& block) {
  for (std::size_t n = 0; n < kMoments; ++n) {
    for (std::size_t i = 0; i < kCubicTerms; ++i) {
      for (std::size_t j = 0; j < kCubicTerms; ++j) {
        block[i][j] += factor * moments[n] * shift_terms()[side][n][i][j];
      }
    }
  }
}

// The same for one delay. Directly, so that a delay of whole cells leaves nothing in the next.
void add_fixed_shift(double fraction, double mass, Block& within, Block& next) {
  if (fraction == 0) {
    for (std::size_t i = 0; i < kCubicTerms; ++i) within[i][i] += mass;
    return;
  }
  add_shift(0, legendre<kMoments>(fraction), mass, within);
  add_shift(2, legendre<kMoments>(fraction), mass * fraction, next);
}

// What an interval leaves to later cells: with A(θ) the map within a cell and S the chance of
// lasting, I − ∫ A(θ) dF(θ) = −∫ A′(θ) S(θ) dθ. Only an interval that mostly ends within its cell
// needs it in this form.
std::optional<Block> leak_of(const KernelRow& kernel_row, double width) {
  const std::vector<Moments> alive = kernel_row.moments(kernel_row.entries.front(), width, 0, 1);
  if (alive.front()[0] > width / 2) return std::nullopt;
  Moments slopes{};
  for (std::size_t n = 1; n < kMoments; ++n) {
    for (std::size_t k = (n - 1) % 2; k < n; k += 2) slopes[n] += 2 * norm_of(k) * alive.front()[k];
  }
  Block leak{};
  add_shift(0, slopes, -1 / width, leak);
  return leak;
}

// Of the cubic with these moments, the integral from 0 as Legendre coefficients.
std::array<double, kCubicTerms + 1> antiderivative(const Cubic& moments) {
  std::array<double, kCubicTerms + 1> terms{moments[0] / 2, moments[0] / 2};
  for (std::size_t j = 1; j < kCubicTerms; ++j) {
    terms[j + 1] += moments[j] / 2;
    terms[j - 1] -= moments[j] / 2;
  }
  return terms;
}

// The mean of factor × cubic from `from` to `to`. All are in fractions of a cell. The rule is
// exact for the polynomials of degree 16 that fit a profile on the cells of a mesh.
template <class Factor>
double against(const Cubic& moments, const Factor& factor, double from, double to) {
  double sum = 0;
  for (const auto& [place, weight] : gauss_rule<10>()) {
    const double x = from + (place * (to - from));
    const auto basis = legendre<kCubicTerms>(x);
    double density = 0;
    for (std::size_t j = 0; j < kCubicTerms; ++j) density += norm_of(j) * moments[j] * basis[j];
    sum += weight * density * factor(x);
  }
  return sum;
}

}  // namespace

Grid::Grid(const Kernel& kernel, double width, std::size_t cells)
    : kernel_(kernel),
      width_(width),
      cells_(cells),
      row_of_reward_(kernel.cumulative.size(), kNone) {
  const auto regenerations = static_cast<std::uint32_t>(kernel.rows.size());
  std::uint32_t rows = regenerations;
  for (std::size_t reward = 0; reward < kernel.cumulative.size(); ++reward) {
    if (kernel.profiled[reward]) row_of_reward_[reward] = rows++;
  }
  rows_.assign(rows, std::vector(cells, Cubic{}));
  std::vector<std::vector<Atom>> atoms(regenerations);
  for (const Atom& atom : kernel.atoms) atoms[atom.regeneration].push_back(atom);
  BlockSystem::Rows same_cell(rows);
  std::vector<std::optional<Block>> leaks;
  for (std::uint32_t regeneration = 0; regeneration < regenerations; ++regeneration) {
    leaks.push_back(leak_of(kernel.rows[regeneration], width));
    underflows_ = underflows_ || kernel.rows[regeneration].faded;
    for (const KernelEntry& entry : kernel.rows[regeneration].entries) {
      const auto& [kind, index] = entry.column;
      if (kind == KernelColumn::Kind::Survival) continue;
      const std::uint32_t row =
          kind == KernelColumn::Kind::Regeneration ? index : row_of_reward_[index];
      if (row == kNone) continue;
      link(regeneration, entry, row, same_cell);
      add_atoms(links_.back(), atoms[regeneration]);
    }
  }
  for (const Atom& atom : kernel.unlisted) {
    const auto [cell, fraction] = place_on_grid(atom.time, width);
    const auto basis = legendre<kCubicTerms>(fraction);
    for (std::size_t j = 0; j < kCubicTerms && cell < cells; ++j) {
      rows_[atom.regeneration][cell][j] += atom.mass * basis[j];
    }
  }
  sweep(BlockSystem(std::move(same_cell), leaks));
}

void Grid::link(std::uint32_t regeneration, const KernelEntry& entry, std::uint32_t row,
                BlockSystem::Rows& same) {
  const KernelRow& kernel_row = kernel_.rows[regeneration];
  const bool memoryless = kernel_.leaving[regeneration] >= 0;
  const std::vector<Moments> delays = kernel_row.moments(entry, width_, 0, memoryless ? 2 : cells_);
  work_ += kWorkOfMoments * static_cast<double>(delays.size() + kernel_row.ages.size());
  const Place closes = entry.closing > 0 ? place_on_grid(kernel_row.closes, width_) : Place{};
  std::vector<Block> blocks(std::max(delays.size() + 1, closes.cell + 2));
  for (std::size_t lag = 0; lag < delays.size(); ++lag) {
    add_shift(0, delays[lag], 1, blocks[lag]);
    if (lag > 0) add_shift(1, delays[lag], 1, blocks[lag + 1]);
  }
  if (!delays.empty())
    add_shift(2, kernel_row.moments(entry, width_, 0, 1, true).front(), 1, blocks[1]);
  add_fixed_shift(closes.fraction, entry.closing, blocks[closes.cell], blocks[closes.cell + 1]);
  if (blocks[0] != Block{}) same[row][regeneration] = blocks[0];

  Link& made = links_.emplace_back(Link{regeneration, row, &entry, 1});
  if (memoryless) {
    made.decay = std::exp(-kernel_.leaving[regeneration] * width_);
    made.blocks = {blocks[1]};
    return;
  }
  while (made.first < blocks.size() && blocks[made.first] == Block{}) ++made.first;
  made.blocks.assign(blocks.begin() + static_cast<std::ptrdiff_t>(made.first), blocks.end());
}

void Grid::add_atoms(Link& link, std::span<const Atom> atoms) {
  const KernelRow& kernel_row = kernel_.rows[link.regeneration];
  if (link.entry->before.back() == 0 || atoms.empty()) return;
  const bool memoryless = link.decay >= 0;
  if (memoryless) link.tails.assign(cells_, Cubic{});
  double known = -1;
  std::vector<Moments> moments;
  for (const Atom& atom : atoms) {
    const auto [cell, fraction] = place_on_grid(atom.time, width_);
    if (cell >= cells_) break;
    if (fraction != known) {
      moments = kernel_row.moments(*link.entry, width_, fraction * width_,
                                   memoryless ? 2 : cells_ - cell);
      work_ += kWorkOfMoments * static_cast<double>(moments.size() + kernel_row.ages.size());
      known = fraction;
    }
    for (std::size_t lag = 0; lag < std::min(moments.size(), cells_ - cell); ++lag) {
      Cubic& sum = memoryless && lag == 1 ? link.tails[cell] : rows_[link.row][cell + lag];
      for (std::size_t j = 0; j < kCubicTerms; ++j) sum[j] += atom.mass * moments[lag][j];
    }
    work_ += static_cast<double>(moments.size()) / 4;
  }
}

void Grid::sweep(const BlockSystem& system) {
  std::vector<Cubic> values(rows_.size());
  begun_.assign(kernel_.rows.size(), {0});
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    for (std::size_t row = 0; row < rows_.size(); ++row) values[row] = rows_[row][cell];
    system.solve(values);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      const double size = std::abs(values[row][0]) + std::abs(values[row][1]);
      underflows_ = underflows_ || (size > 0 && size < kNearFloor);
      rows_[row][cell] = size < kFlushed ? Cubic{} : values[row];
      if (row < begun_.size()) begun_[row].push_back(begun_[row].back() + rows_[row][cell][0]);
    }
    for (Link& link : links_) pass_on(link, cell);
  }
  for (const std::vector<double>& sums : begun_) intervals_ += std::abs(sums.back());
  work_ += static_cast<double>(cells_ * (system.blocks() + (2 * links_.size())));
}

void Grid::pass_on(Link& link, std::size_t cell) {
  const Cubic begun = rows_[link.regeneration][cell];
  std::vector<Cubic>& row = rows_[link.row];
  if (link.decay >= 0 && cell + 1 < cells_) {
    for (double& term : link.tail) term = std::abs(term) < kFlushed ? 0 : term * link.decay;
    add_product(link.blocks[0], begun, link.tail);
    for (std::size_t j = 0; j < kCubicTerms; ++j) {
      if (!link.tails.empty()) link.tail[j] += link.tails[cell][j];
      row[cell + 1][j] += link.tail[j];
    }
    return;
  }
  if (begun == Cubic{} || cell + link.first >= cells_) return;
  const std::size_t lags = std::min(link.blocks.size(), cells_ - cell - link.first);
  for (std::size_t lag = 0; lag < lags; ++lag) {
    add_product(link.blocks[lag], begun, row[cell + link.first + lag]);
  }
  work_ += static_cast<double>(lags);
}

double Grid::begun_by(std::uint32_t regeneration, double time) const {
  if (time <= 0) return 0;
  const auto [cell, fraction] = place_on_grid(time, width_);
  if (fraction == 0) return begun_[regeneration][cell];
  const auto terms = antiderivative(rows_[regeneration][cell]);
  const auto basis = legendre<kCubicTerms + 1>(fraction);
  double sum = begun_[regeneration][cell];
  for (std::size_t j = 0; j < terms.size(); ++j) sum += terms[j] * basis[j];
  return sum;
}

// ∫ e(u) ρ(t − u) du for the rate e of the entry, where ρ is the density of beginnings or, for a
// total, its integral. The age runs against the time, which turns the sign of odd degrees.
double Grid::read_density(std::uint32_t regeneration, const KernelEntry& entry, double time) {
  const bool cumulative = kernel_.cumulative[entry.column.index];
  const KernelRow& kernel_row = kernel_.rows[regeneration];
  const auto [cell, fraction] = place_on_grid(time, width_);
  const std::size_t count = fraction > 0 ? cell + 1 : cell;
  const std::vector<Moments> ages =
      kernel_row.moments(entry, width_, fraction > 0 ? (1 - fraction) * width_ : 0, count);
  double sum = 0;
  for (std::size_t back = 0; back < ages.size(); ++back) {
    const Cubic& begun = rows_[regeneration][count - 1 - back];
    std::array<double, kCubicTerms + 1> terms{};
    if (cumulative) {
      terms = antiderivative(begun);
      terms[0] += begun_[regeneration][count - 1 - back];
    } else {
      for (std::size_t j = 0; j < kCubicTerms; ++j) terms[j] = norm_of(j) * begun[j] / width_;
    }
    for (std::size_t j = 0; j < terms.size(); ++j) {
      sum += (j % 2 == 0 ? 1 : -1) * terms[j] * ages[back][j];
    }
  }
  work_ += kWorkOfMoments * static_cast<double>(ages.size());
  if (cumulative && entry.closing > 0 && !due_by(time, kernel_row.closes)) {
    sum += entry.closing * begun_by(regeneration, time - kernel_row.closes);
  }
  return sum;
}

std::vector<double> Grid::read(double time) {
  std::vector<double> values(kernel_.cumulative.size(), 0);
  for (std::uint32_t regeneration = 0; regeneration < kernel_.rows.size(); ++regeneration) {
    if (begun_[regeneration].back() == 0) continue;
    for (const KernelEntry& entry : kernel_.rows[regeneration].entries) {
      if (entry.column.kind != KernelColumn::Kind::Reward) continue;
      values[entry.column.index] += read_density(regeneration, entry, time);
    }
  }
  for (const Atom& atom : kernel_.atoms) {
    if (!due_by<Instant>(atom.time, time)) break;
    const KernelRow& kernel_row = kernel_.rows[atom.regeneration];
    const double age = same_instant(atom.time, time) ? 0 : static_cast<double>(time - atom.time);
    const bool closed = due_by<Instant>(atom.time + kernel_row.closes, time);
    for (const KernelEntry& entry : kernel_row.entries) {
      if (entry.column.kind != KernelColumn::Kind::Reward) continue;
      double value = 0;
      if (kernel_.cumulative[entry.column.index]) {
        value = closed ? entry.total() : kernel_row.integral(entry, age);
      } else if (!closed) {
        value = kernel_row.density(entry, age);
      }
      values[entry.column.index] += atom.mass * value;
    }
  }
  return values;
}

double Grid::integrate(std::size_t reward, const Profile& profile, double time) const {
  const std::vector<Cubic>& row = rows_[row_of_reward_[reward]];
  TimeMesh mesh({{&profile, 0}}, 0, {&time, 1});
  std::vector<double> values;
  double sum = 0;
  for (const Cell& smooth : mesh.cells(0)) {
    for (auto cell = static_cast<std::size_t>(smooth.from / width_); cell < row.size(); ++cell) {
      const double start = static_cast<double>(cell) * width_;
      if (start >= smooth.to) break;
      const double from = std::max(smooth.from, start);
      const double to = std::min(smooth.to, static_cast<double>(cell + 1) * width_);
      const auto factor = [&](double x) {
        mesh.read(smooth, 0, start + (x * width_), values);
        return values.front();
      };
      sum += against(row[cell], factor, (from - start) / width_, (to - start) / width_) *
             (to - from) / width_;
    }
  }
  return sum;
}

}  // namespace sam::process
