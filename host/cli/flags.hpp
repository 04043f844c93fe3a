// The flags of one command. Only flags.cpp sees CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lamella/error.hpp"

namespace lamella::cli {

using Words = std::vector<std::string>;

class Flags {
 public:
  Flags(const std::string& command, const std::string& description);
  ~Flags();

  // Later flags are listed under this heading.
  void heading(const std::string& name) { heading_ = name; }
  // A name without dashes is a required positional argument.
  void value(const std::string& names, const std::string& type, const std::string& help,
             const std::function<void(const std::string&)>& take);
  // Each time that it is given, in the order of the command line.
  void repeated(const std::string& name, const std::string& type, const std::string& help,
                const std::function<void(const std::string&)>& take);
  void text(const std::string& names, const std::string& type, const std::string& help,
            std::string& into);
  void number(const std::string& names, const std::string& type, const std::string& help,
              double& into);
  void flag(const std::string& names, const std::string& help, bool& into);

  // `words` are in the order of the enumeration.
  template <class Enum>
  void choice(const std::string& names, const Words& words, const std::string& help, Enum& into) {
    value(names, join(words), help,
          [words, &into](const std::string& word) { into = Enum(index_of(word, words)); });
  }

  // False if it printed the help instead. Throws InputError.
  bool parse(Words words);

 private:
  static std::string join(const Words& words);
  static int index_of(const std::string& word, const Words& words);

  struct Parser;
  std::unique_ptr<Parser> parser_;
  std::string heading_ = "Options";
};

// These throw InputError.
double to_number(const std::string& text);
long to_integer(const std::string& text);
// Separated by commas or by x. `counts` lists how many there may be.
std::vector<double> to_numbers(const std::string& text, std::initializer_list<std::size_t> counts);

}  // namespace lamella::cli
