// VTK's legacy format, to version 5.1.
#include "io/read/vtk_grid.hpp"

namespace lamella {
namespace {

class VtkReader {
 public:
  VtkReader(std::string_view bytes, Source& source) : in_(source.path, bytes), source_(source) {}

  void run() {
    std::string_view line;
    if (!in_.line(line) || lower(line).find("vtk datafile") == std::string::npos)
      in_.fail("a VTK file starts with '# vtk DataFile Version'");
    in_.line(line);
    next();
    if (key_ == "binary") in_.encoding = Cursor::Encoding::big_endian;
    while (in_.words(words_)) {
      pad();
      read_section();
    }
    grid_.move_into(in_, source_);
  }

 private:
  void pad() {
    words_.resize(std::max<std::size_t>(words_.size(), 4));
    key_ = lower(words_[0]);
  }
  void next() {
    if (!in_.words(words_)) in_.fail("the file is cut short; export it again");
    pad();
  }
  double number(int k) const { return in_.number(words_[k], "a count"); }

  // Data may hold NaN, which only matters if it is used.
  std::vector<double> array(double count, std::string_view type_name) {
    const auto type = scalar_named(type_name);
    if (!type) in_.fail("arrays of type " + quote(type_name) + " are not read; remove this one");
    const bool text = in_.encoding == Cursor::Encoding::text;
    std::vector<double> values(
        in_.count(count, text ? 2 : size_of(*type), "the length of an array"));
    for (double& value : values) {
      const bool is_nan = text && in_.peek_word().size() == 3 && lower(in_.peek_word()) == "nan";
      value = is_nan ? (in_.word(), NAN) : in_.value(*type, "a value");
    }
    if (lower(in_.peek_word().substr(0, 9)) == "metadata") {
      in_.word();
      std::string_view line;
      in_.line(line);
      while (in_.line(line) && !trim(line).empty()) {
      }
    }
    return values;
  }

  void read_cells(VtkGrid::Cells& cells) {
    const double count = number(1), size = number(2);
    cells = {};
    if (lower(in_.peek_word().substr(0, 8)) == "offsets") {
      next();
      cells.ends = array(count, words_[1]);
      if (!cells.ends.empty()) cells.ends.erase(cells.ends.begin());
      next();
      cells.connectivity = array(size, words_[1]);
      return;
    }
    const std::vector<double> rows = array(size, "int");
    for (std::size_t at = 0; at < rows.size(); at += std::size_t(rows[at]) + 1) {
      if (!(rows[at] >= 0 && double(at) + rows[at] < double(rows.size())))
        in_.fail("a cell has more points than the list holds");
      cells.connectivity.insert(cells.connectivity.end(), rows.begin() + long(at) + 1,
                                rows.begin() + long(at) + 1 + long(rows[at]));
      cells.ends.push_back(double(cells.connectivity.size()));
    }
    if (double(cells.ends.size()) != count)
      in_.fail("the list does not hold as many cells as its header says");
  }

  void read_data(const std::string& name, double components, double tuples, std::string_view type) {
    const std::size_t width = in_.count(components, 0, "the count of components");
    std::vector<double> values = array(components * tuples, type);
    if (tuples == tuples_) grid_.add_data(on_points_, name, std::move(values), width);
  }

  void read_section() {
    static const std::map<std::string, int> groups{
        {"cells", 0}, {"vertices", 1}, {"lines", 2}, {"polygons", 3}, {"triangle_strips", 4}};
    static const std::map<std::string, int> widths{{"vectors", 3},    {"normals", 3},
                                                   {"tensors", 9},    {"tensors6", 6},
                                                   {"global_ids", 1}, {"pedigree_ids", 1}};
    const std::string name(words_[1]);
    const char* colour = in_.encoding == Cursor::Encoding::text ? "float" : "uchar";
    if (key_ == "dataset") {
      if (lower(name) != "unstructured_grid" && lower(name) != "polydata")
        in_.fail("only unstructured grids and poly data are read; convert the dataset");
    } else if (key_ == "points") {
      grid_.points = array(3 * number(1), words_[2]);
    } else if (groups.count(key_) > 0) {
      read_cells(grid_.cells[groups.at(key_)]);
    } else if (key_ == "cell_types") {
      grid_.cells[0].types = array(number(1), "int");
    } else if (key_ == "point_data" || key_ == "cell_data") {
      on_points_ = key_ == "point_data";
      tuples_ = number(1);
    } else if (key_ == "scalars") {
      const std::string_view type = words_[2];
      const double components = words_[3].empty() ? 1 : number(3);
      if (lower(in_.peek_word().substr(0, 13)) == "lookup_table") next();
      read_data(name, components, tuples_, type);
    } else if (widths.count(key_) > 0) {
      read_data(name, widths.at(key_), tuples_, words_[2]);
    } else if (key_ == "field") {
      for (std::size_t left = in_.count(number(2), 4, "the count of arrays"); left > 0; --left) {
        next();
        if (key_ != "null_array")
          read_data(std::string(words_[0]), number(1), number(2), words_[3]);
      }
    } else if (key_ == "color_scalars" || key_ == "texture_coordinates" || key_ == "lookup_table") {
      array(number(2) * (key_ == "lookup_table" ? 4 : tuples_),
            key_ == "texture_coordinates" ? words_[3] : colour);
    } else {
      in_.fail(quote(words_[0]) +
               " is not a section of a VTK file; a count before it may be wrong");
    }
  }

  Cursor in_;
  Source& source_;
  VtkGrid grid_;
  std::vector<std::string_view> words_;
  std::string key_;
  bool on_points_ = true;
  double tuples_ = -1;
};

}  // namespace

void read_vtk(const std::string& bytes, Source& source) {
  const bool binary = lower(bytes.substr(0, 512)).find("\nbinary") != std::string::npos;
  const std::string text = binary ? "" : to_utf8(bytes);
  VtkReader(binary ? bytes : text, source).run();
}

}  // namespace lamella
