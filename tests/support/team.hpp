// Ranks as threads of one process.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <condition_variable>
#include <future>

#include "lamella/build.hpp"

namespace lamella::test {

class ThreadTeam final : public Team {
 public:
  // Calls `work` for each rank on a thread of its own.
  static void run(int size, const std::function<void(Team&)>& work) {
    Board board{std::vector<std::vector<std::string>>(size)};
    std::vector<std::future<void>> ranks;
    for (int rank = 0; rank < size; ++rank) {
      ranks.push_back(std::async(std::launch::async, [&, rank] {
        ThreadTeam team(board, rank);
        work(team);
      }));
    }
    for (std::future<void>& rank : ranks) rank.get();
  }

  int rank() const override { return rank_; }
  int size() const override { return int(board_.posts.size()); }

  std::vector<std::string> gather(const std::string& bytes) override {
    std::unique_lock<std::mutex> lock(board_.mutex);
    const std::size_t turn = board_.posts[rank_].size();
    board_.posts[rank_].push_back(bytes);
    board_.posted.notify_all();
    std::vector<std::string> all;
    for (const std::vector<std::string>& posts : board_.posts) {
      board_.posted.wait(lock, [&] { return posts.size() > turn; });
      all.push_back(posts[turn]);
    }
    return all;
  }

  void open(const std::string& path) override { file_ = ::open(path.c_str(), O_WRONLY); }
  void write_at(std::uint64_t offset, const char* bytes, std::size_t count) override {
    if (::pwrite(file_, bytes, count, off_t(offset)) != ssize_t(count))
      throw OutputError("cannot write");
  }
  void close() override { ::close(file_); }

 private:
  struct Board {
    std::vector<std::vector<std::string>> posts;  // By rank, then by turn.
    std::mutex mutex;
    std::condition_variable posted;
  };

  ThreadTeam(Board& board, int rank) : board_(board), rank_(rank) {}

  Board& board_;
  int rank_, file_ = -1;
};

}  // namespace lamella::test
