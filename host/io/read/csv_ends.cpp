#include "io/read/csv_ends.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "io/read/size_names.hpp"

namespace lamella {
namespace {

// Columns of unknown names that are tried as ids.
constexpr std::size_t kMostUnknownIds = 8;

// One way to read the ends. It is whole if `missing` is kNone, and else that end has no node.
struct Reading {
  EdgeEnds ends;
  std::string meaning, option;
  std::size_t missing = kNone;
};

std::uint64_t number_key(double number) {
  std::uint64_t key = 0;
  number += 0.0;  // Makes one zero of the two.
  std::memcpy(&key, &number, sizeof key);
  return key;
}

class EndFinder {
 public:
  EndFinder(const Table& nodes, const Table& edges) : nodes_(nodes), edges_(edges) {}

  Reading by_column(int k) const {
    const Column& ids = nodes_.columns[k];
    FlatMap<std::uint32_t> numbers(nodes_.size());
    std::unordered_map<std::string_view, std::uint32_t> names;
    for (std::uint32_t row = 0; row < nodes_.size(); ++row) {
      const bool is_number = std::isfinite(ids.numbers[row]);
      if (!is_number && ids.text(row).empty()) nodes_.number(k, row);
      if (is_number ? numbers.emplace(number_key(ids.numbers[row]), row).second
                    : names.emplace(ids.text(row), row).second)
        continue;
      nodes_.fail(row, "node " + spell(ids, row) + " is defined twice; give each node its own id");
    }
    Reading reading{{{}, k},
                    ids.name.empty() ? "the first column" : "the column " + quote(ids.name),
                    ids.name + "=id"};
    resolve(reading, [&](double number, std::string_view name) {
      if (std::isfinite(number)) {
        const std::uint32_t* row = numbers.find(number_key(number));
        return row != nullptr ? *row : kNone;
      }
      const auto found = names.find(name);
      return found != names.end() ? found->second : kNone;
    });
    return reading;
  }

  // pandas writes a node of NaN as a row of separators, and so does a spreadsheet an empty row.
  Reading by_count(int base, bool counts_empty_rows) const {
    std::vector<std::uint32_t> rows;
    auto empty = counts_empty_rows ? nodes_.empty_rows.begin() : nodes_.empty_rows.end();
    for (std::uint32_t row = 0; row < nodes_.size(); ++row) {
      for (; empty != nodes_.empty_rows.end() && *empty == row; ++empty) rows.push_back(kNone);
      rows.push_back(row);
    }
    Reading reading{{{}, -1, base},
                    fmt::format("the {}rows, counted from {}",
                                counts_empty_rows ? "full and empty " : "", base),
                    fmt::format("base={}", base)};
    resolve(reading, [&](double number, std::string_view) {
      const double place = number - base;
      const bool fits = place >= 0 && place < double(rows.size()) && place == std::floor(place);
      return fits ? rows[std::size_t(place)] : kNone;
    });
    return reading;
  }

  bool uses_only_placed_nodes(const Reading& reading) const {
    const Column& x = nodes_.columns[nodes_.roles.coordinates[0][0]];
    return std::all_of(reading.ends.rows.begin(), reading.ends.rows.end(),
                       [&](std::uint32_t row) { return std::isfinite(x.numbers[row]); });
  }

  // The reading that those which are whole agree on, if any is whole.
  std::optional<Reading> agreed(std::vector<Reading> readings) const {
    const auto drop = [&](const auto& is_bad) {
      readings.erase(std::remove_if(readings.begin(), readings.end(), is_bad), readings.end());
    };
    const auto uses_nan = [&](const Reading& r) { return !uses_only_placed_nodes(r); };
    drop([](const Reading& r) { return r.missing != kNone; });
    if (!std::all_of(readings.begin(), readings.end(), uses_nan)) drop(uses_nan);
    if (readings.empty()) return std::nullopt;
    for (const Reading& other : readings) {
      if (other.ends.rows == readings[0].ends.rows) continue;
      const std::string way = other.option == readings[0].option
                                  ? "give the nodes ids, or remove the empty rows"
                                  : fmt::format("choose with `columns = {}` or `columns = {}`",
                                                readings[0].option, other.option);
      throw InputError(fmt::format("{}: the edges could name their nodes by {}, or by {}; {}",
                                   nodes_.file.name(), readings[0].meaning, other.meaning, way));
    }
    return std::move(readings[0]);
  }

  [[noreturn]] void fail(const Reading& reading) const {
    const std::size_t row = reading.missing / 2;
    const int k = edges_.roles.ends[reading.missing % 2];
    if (edges_.columns[k].text(row).empty()) edges_.number(k, row);
    edges_.fail(row,
                fmt::format("node {} is used, but {} does not have it by {}",
                            spell(edges_.columns[k], row), nodes_.file.name(), reading.meaning));
  }

 private:
  static std::string spell(const Column& column, std::size_t row) {
    return column.text(row).empty() ? fmt::format("{}", column.numbers[row])
                                    : quote(column.text(row));
  }

  template <class Find>
  void resolve(Reading& reading, const Find& find) const {
    for (std::size_t end = 0; end < 2 * edges_.size(); ++end) {
      const Column& column = edges_.columns[edges_.roles.ends[end % 2]];
      reading.ends.rows.push_back(find(column.numbers[end / 2], column.text(end / 2)));
      if (reading.ends.rows.back() != kNone) continue;
      reading.missing = end;
      return;
    }
  }

  const Table &nodes_, &edges_;
};

// Whether it would be a column of numbers for the nodes, but for a few cells.
bool has_broken_ids(const Column& column) {
  Column rest;
  std::copy_if(column.numbers.begin(), column.numbers.end(), std::back_inserter(rest.numbers),
               [](double x) { return std::isfinite(x); });
  const std::size_t good = rest.numbers.size(), all = column.numbers.size();
  return good < all && 2 * good > all && rest.is_whole() && rest.is_distinct();
}

// Beside edges of numbers, a column of words only describes the nodes. So does a plain "label" that
// several nodes share. Any other that cannot be the ids is an error, unless there is one that can.
std::vector<int> named_ids(const Table& nodes, bool ends_are_words) {
  std::vector<int> fitting, broken;
  for (const int k : nodes.roles.ids) {
    const Column& column = nodes.columns[k];
    const Name name(column.name);
    if (name.count(kStrutWords) > 0) continue;
    if (column.is_distinct() && (ends_are_words ? column.has_words() : column.is_whole())) {
      fitting.push_back(k);
      continue;
    }
    const bool is_loose = name.count(" label name tag n ") > 0;
    const bool describes =
        is_loose && (column.count_finite() == 0 || (name.words.size() == 1 && column.is_whole()));
    if (!describes) broken.push_back(k);
  }
  return fitting.empty() ? broken : fitting;
}

}  // namespace

EdgeEnds find_edge_ends(const Table& nodes, const Table& edges, std::optional<int> base,
                        Source& source) {
  const EndFinder finder(nodes, edges);
  const auto settled = [&](const std::vector<Reading>& readings) {
    if (auto reading = finder.agreed(readings)) return std::move(reading->ends);
    // The one that came furthest is most likely the one that was meant.
    finder.fail(
        *std::max_element(readings.begin(), readings.end(),
                          [](const auto& a, const auto& b) { return a.missing < b.missing; }));
  };
  std::vector<Reading> readings;
  const auto add_counts = [&](std::initializer_list<int> bases) {
    for (const int from : bases) {
      readings.push_back(finder.by_count(from, false));
      if (!nodes.empty_rows.empty()) readings.push_back(finder.by_count(from, true));
    }
  };
  if (base) {
    add_counts({*base});
    return settled(readings);
  }
  const bool ends_are_words = edges.columns[edges.roles.ends[0]].has_words() ||
                              edges.columns[edges.roles.ends[1]].has_words();
  for (const int k : named_ids(nodes, ends_are_words)) readings.push_back(finder.by_column(k));
  if (!readings.empty()) return settled(readings);

  bool may_count = true;
  for (const int k : nodes.roles.counters) {
    if (nodes.columns[k].count_finite() == nodes.size() && !nodes.columns[k].is_distinct())
      continue;
    readings.push_back(finder.by_column(k));
    may_count &= readings.back().missing != kNone && nodes.columns[k].counts_rows();
  }
  const int lead = nodes.roles.counters.empty() ? 0 : 1;
  for (int k = 0; k < int(nodes.columns.size()) && readings.size() < kMostUnknownIds; ++k) {
    const Column& column = nodes.columns[k];
    if (nodes.roles.has(k) || column.name == "-" || SizeName(column.name).has_size_word) continue;
    if (k == lead && has_broken_ids(column)) return settled({finder.by_column(k)});
    if (!(column.is_whole() || column.has_words()) || !column.is_distinct()) continue;
    readings.push_back(finder.by_column(k));
    if (k != lead || readings.back().missing != kNone) continue;
    // A first column that has every node which the edges name is the id, whatever it is called.
    may_count = false;
    if (!column.counts_rows())
      source.warn("the column " + quote(column.name) + " was taken as the nodes' ids");
  }
  if (may_count) add_counts({1, 0});
  EdgeEnds ends = settled(readings);
  for (const std::vector<int>& unfit : {nodes.roles.ids, nodes.roles.counters}) {
    if (ends.id_column < 0 && !unfit.empty())
      source.warn(
          "the column " + quote(nodes.columns[unfit[0]].name) +
          " does not have the nodes that the edges name, so they were counted by their rows");
  }
  return ends;
}

}  // namespace lamella
