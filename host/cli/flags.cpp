#include "flags.hpp"

#include <CLI/CLI.hpp>
#include <cmath>

namespace lamella::cli {

struct Flags::Parser : CLI::App {
  using CLI::App::App;
};

Flags::Flags(const std::string& command, const std::string& description)
    : parser_(std::make_unique<Parser>(description, "lamella " + command)) {
  parser_->get_formatter()->column_width(34);
}

Flags::~Flags() = default;

void Flags::value(const std::string& names, const std::string& type, const std::string& help,
                  const std::function<void(const std::string&)>& take) {
  const auto callback = [names, take](const CLI::results_t& given) {
    try {
      take(given.back());
    } catch (const InputError& error) {
      throw InputError(names.substr(names.rfind(',') + 1) + ": " + error.what());
    }
    return true;
  };
  parser_->add_option(names, callback, help)
      ->type_name(type)
      ->group(heading_)
      ->required(names[0] != '-')
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
}

void Flags::repeated(const std::string& name, const std::string& type, const std::string& help,
                     const std::function<void(const std::string&)>& take) {
  value(name, type, help, take);
  parser_->get_option(name)->trigger_on_parse();
}

void Flags::text(const std::string& names, const std::string& type, const std::string& help,
                 std::string& into) {
  value(names, type, help, [&into](const std::string& word) { into = word; });
}

void Flags::number(const std::string& names, const std::string& type, const std::string& help,
                   double& into) {
  value(names, type, help, [&into](const std::string& word) { into = to_number(word); });
}

void Flags::flag(const std::string& names, const std::string& help, bool& into) {
  parser_
      ->add_flag_callback(
          names, [&into] { into = true; }, help)
      ->group(heading_);
}

bool Flags::parse(Words words) {
  std::reverse(words.begin(), words.end());
  try {
    parser_->parse(words);
  } catch (const CLI::CallForHelp&) {
    std::cout << parser_->help();
    return false;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see `" + parser_->get_name() + " --help`");
  }
  return true;
}

std::string Flags::join(const Words& words) { return CLI::detail::join(words, "|"); }

int Flags::index_of(const std::string& word, const Words& words) {
  const auto found = std::find(words.begin(), words.end(), word);
  if (found == words.end()) throw InputError("'" + word + "' is not one of " + join(words));
  return int(found - words.begin());
}

double to_number(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != '\0' || !std::isfinite(value))
    throw InputError("'" + text + "' is not a finite number");
  return value;
}

long to_integer(const std::string& text) {
  const double value = to_number(text);
  if (value != std::floor(value) || std::abs(value) > 2e9)
    throw InputError("'" + text + "' is not a whole number under two billion");
  return long(value);
}

std::vector<double> to_numbers(const std::string& text, std::initializer_list<std::size_t> counts) {
  std::vector<double> values;
  for (std::size_t at = 0; at <= text.size();) {
    const std::size_t end = std::min(text.find_first_of(",x", at), text.size());
    values.push_back(to_number(text.substr(at, end - at)));
    at = end + 1;
  }
  if (std::count(counts.begin(), counts.end(), values.size()) == 0) {
    throw InputError("give " + CLI::detail::join(counts, " or ") +
                     " numbers with commas between, not '" + text + "'");
  }
  return values;
}

}  // namespace lamella::cli
