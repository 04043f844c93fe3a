#include "manifest.hpp"

#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "lamella/io.hpp"

namespace lamella::cli {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

constexpr double kMostJobs = 1e6;
constexpr int kMostDepth = 8;

std::string word_of(const Json& value) {
  if (value.is_structured() || value.is_null())
    throw InputError(
        R"(a job's values are numbers, texts, true, or lists of those to sweep; write a box as "40,40,20")");
  return value.is_string() ? value.get<std::string>() : value.dump();
}

// Fills in {job} and each {key}. A file gives its name without the ending.
std::string fill_in(std::string text, const Json& job, std::size_t number) {
  static const std::set<std::string> named_by_file{"input", "part", "cell",
                                                   "clip",  "join", "subtract"};
  for (std::size_t open = 0; (open = text.find('{', open)) != std::string::npos;) {
    const std::size_t close = text.find('}', open);
    const std::string key = text.substr(open + 1, close - open - 1);
    if (close == std::string::npos || (key != "job" && !job.contains(key)))
      throw InputError("'" + text + "' has a {name} that the job does not set");
    std::string value = key == "job" ? std::to_string(number) : word_of(job[key]);
    if (named_by_file.count(key) > 0) value = fs::path(value).stem().string();
    text.replace(open, close - open + 1, value);
    open += value.size();
  }
  return text;
}

void add_word(const std::string& key, const Json& value, const Json& job, const fs::path& folder,
              std::size_t number, BatchJob& result) {
  static const std::set<std::string> inputs{"input", "edges", "part",    "radius-field",
                                            "clip",  "join",  "subtract"},
      outputs{"output", "report", "graph"};
  std::string word = word_of(value);
  if (outputs.count(key) > 0) word = fill_in(word, job, number);
  const bool is_path = outputs.count(key) > 0 || (inputs.count(key) > 0 && word != "example") ||
                       (key == "cell" && word.find('.') != std::string::npos);
  if (is_path) word = (folder / word).lexically_normal().string();
  if (key == "output") result.output = word;
  if (value == false) return;
  result.words.push_back(key == "input"  ? word
                         : value == true ? "--" + key
                                         : ("--" + key).append("=").append(word));
}

// A list that is left after the sweep repeats its flag.
BatchJob to_job(const Json& job, const fs::path& folder, std::size_t number) {
  static const std::set<std::string> repeated{"drain", "clip", "join", "subtract"};
  BatchJob result{!job.contains("input"), {}, ""};
  for (const auto& [key, value] : job.items()) {
    const bool repeats = value.is_array() && repeated.count(key) > 0;
    for (const Json& each : repeats ? value : Json::array({value}))
      add_word(key, each, job, folder, number, result);
  }
  if (result.output.empty() && !job.contains("no-output")) result.words.emplace_back("--no-output");
  return result;
}

// Every combination of the lists in a job, the last list fastest.
void sweep(const Json& job, const fs::path& folder, std::vector<BatchJob>& jobs) {
  double count = 1;
  for (const Json& value : job) count *= value.is_array() ? double(value.size()) : 1;
  if (count == 0 || count + double(jobs.size()) > kMostJobs)
    throw InputError("a list is empty, or the lists make over a million jobs");
  for (std::size_t k = 0; k < std::size_t(count); ++k) {
    Json one = job;
    std::size_t rest = k;
    for (auto value = one.rbegin(); value != one.rend(); ++value) {
      if (!value->is_array()) continue;
      const std::size_t size = value->size();
      *value = Json((*value)[rest % size]);
      rest /= size;
    }
    jobs.push_back(to_job(one, folder, jobs.size() + 1));
  }
}

}  // namespace

std::string BatchJob::text() const {
  std::string all = makes ? "make" : "build";
  for (const std::string& word : words) all += " " + word;
  return all;
}

std::vector<BatchJob> read_manifest(const std::string& path) {
  const std::string text = read_text(path);
  std::vector<BatchJob> jobs;
  try {
    const Json manifest = Json::parse(text, [](int depth, Json::parse_event_t, Json&) {
      if (depth > kMostDepth) throw InputError("it is nested over 8 deep");
      return true;
    });
    const Json& list = manifest.is_array() ? manifest : manifest.at("jobs");
    if (!list.is_array() || list.empty())
      throw InputError("\"jobs\" must be a list with a job in it");
    for (const Json& own : list) {
      Json job = manifest.is_array() ? Json::object() : manifest.value("defaults", Json::object());
      job.update(own);
      sweep(job, fs::absolute(path).parent_path(), jobs);
    }
  } catch (const Json::exception& error) {
    throw InputError(
        path + ": " + error.what() +
        R"(; a manifest looks like {"jobs": [{"input": "a.csv", "radius": [0.1, 0.2], "output": "a-{radius}.stl"}]})");
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what());
  }
  std::set<std::string> seen;
  for (const BatchJob& job : jobs) {
    if (!job.output.empty() && !seen.insert(job.output).second)
      throw InputError(path + ": two jobs write " + job.output +
                       "; put {job} or a swept {name} in the output");
  }
  return jobs;
}

}  // namespace lamella::cli
