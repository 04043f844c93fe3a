#include "renderer.hpp"

namespace lamella::viewer {
namespace {

// A strut's radius in samples, under which the coarse surface serves, and the plain strut.
constexpr double kCoarseRadius = 8, kPlainRadius = 1.2;
// Two levels of detail overlap by this share of their distance, so that no part falls between.
constexpr double kOverlap = 0.04;
constexpr int kStrutVertices = 144;

// As in shaders/common.glsl.
struct Frame {
  glm::mat4 view, projection;
  glm::vec4 target, section;
  std::array<glm::vec4, 5> ramp;
  glm::vec2 range;
  float far_from;
  int mode, node_count, fused_count, picked, perspective;
};

std::vector<glm::vec4> ends_of(const Lattice& lattice) {
  std::vector<glm::vec4> ends;
  ends.reserve(2 * lattice.struts.size());
  for (const Strut& s : lattice.struts) {
    ends.emplace_back(to_vector(lattice.nodes[s.a]), s.radius_a);
    ends.emplace_back(to_vector(lattice.nodes[s.b]), s.radius_b);
  }
  return ends;
}

void use(const GlProgram& program, const glm::vec4& ink) {
  glUseProgram(program);
  glUniform4fv(glGetUniformLocation(program, "ink"), 1, &ink.x);
}

}  // namespace

Renderer::Renderer(int samples) : samples_(samples) {}

void Renderer::show(const Scene& scene) {
  // While the fine surface is being made, its buffers wait for the changes.
  if (!fine_) fine_ = std::move(waiting_);
  const auto follow = [](std::unique_ptr<GlMesh>& mesh, const Surface& surface) {
    if (!mesh || !mesh->update(surface)) mesh = std::make_unique<GlMesh>(surface);
  };
  if (scene.coarse && scene.coarse != scene_.coarse) follow(coarse_, *scene.coarse);
  if (scene.fine && scene.fine != scene_.fine) follow(fine_, *scene.fine);
  if (!scene.coarse) coarse_.reset();
  if (!scene.fine) waiting_ = std::move(fine_);
  scene_ = scene;
  radius_ = median_radius(*scene.lattice);
  std::vector<glm::vec4> ends = ends_of(*scene.lattice);
  for (const std::uint32_t s : scene.built) ends[2L * s].w *= -1;
  ends_.fill(ends);
}

void Renderer::resize(glm::ivec2 size) {
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
  if (size == size_) return;
  size_ = size;
  const auto attach = [&](GLuint texture, GLenum place, GLint storage, GLenum format, GLenum type) {
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexImage2D(GL_TEXTURE_2D, 0, storage, size.x * samples_, size.y * samples_, 0, format, type,
                 nullptr);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glFramebufferTexture(GL_FRAMEBUFFER, place, texture, 0);
  };
  attach(colour_, GL_COLOR_ATTACHMENT0, GL_RGBA32F, GL_RGBA, GL_FLOAT);
  attach(owner_, GL_COLOR_ATTACHMENT1, GL_R32I, GL_RED_INTEGER, GL_INT);
  attach(depth_, GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT, GL_FLOAT);
  const GLenum outputs[] = {GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1};
  glDrawBuffers(2, outputs);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
    throw BackendError("the graphics driver cannot make a picture this large; lower --pixels");
}

void Renderer::begin(const Camera& camera, const Look& look, glm::ivec2 size) {
  glGetIntegerv(GL_DRAW_FRAMEBUFFER_BINDING, &target_);
  resize(size);
  camera_ = camera;
  mode_ = look.mode;
  palette_ = palette_for(mode_, radius_, scene_.lattice ? scene_.lattice->unit : Unit::unknown);
  const Surface* best = scene_.best();
  const bool is_cut = scene_.lattice && !scene_.lattice->operations.empty();
  const bool is_whole = !camera.perspective || is_cut || (best != nullptr && best->device.owner);
  const double at_one_sample =
      radius_ * size.y * samples_ * camera.distance() / (2 * camera.half_height);
  plain_from_ = is_whole || mode_ != Mode::shaded ? HUGE_VAL : at_one_sample / kPlainRadius;
  coarse_from_ =
      is_whole || mode_ > Mode::control || !coarse_ ? plain_from_ : at_one_sample / kCoarseRadius;
  if (!fine_ || (mode_ == Mode::control && coarse_)) coarse_from_ = 0;

  Frame frame{camera.view(),
              camera.projection(double(size.x) / size.y),
              glm::vec4(camera.target, 0),
              {0, 0, 0, -1},
              palette_.colours,
              palette_.range,
              float((1 - kOverlap) * plain_from_),
              int(mode_),
              best != nullptr ? int(best->report.nodes) : INT_MAX,
              best != nullptr ? int(best->report.fused) : 0,
              look.picked,
              camera.perspective ? 1 : 0};
  if (look.section_axis >= 0) {
    frame.section[look.section_axis] = 1;
    frame.section.w = float(camera.target[look.section_axis] - look.section_at);
  }
  frame_.fill(&frame, sizeof frame);
  glBindBufferBase(GL_UNIFORM_BUFFER, 0, frame_);
  glViewport(0, 0, size.x * samples_, size.y * samples_);
  const GLfloat paper[] = {1, 1, 1, 0};
  const GLint nobody[] = {kNoOwner, 0, 0, 0};
  glClearBufferfv(GL_COLOR, 0, paper);
  glClearBufferiv(GL_COLOR, 1, nobody);
  glClear(GL_DEPTH_BUFFER_BIT);
  glEnable(GL_DEPTH_TEST);
  glEnable(GL_CLIP_DISTANCE0);
}

void Renderer::add(const GlMesh& mesh, bool with_edges, double from, double to) const {
  use(surface_, {});
  glPolygonOffset(1.5F, 1);
  if (with_edges) glEnable(GL_POLYGON_OFFSET_FILL);
  mesh.draw(mode_, camera_.eye(), from, to);
  glDisable(GL_POLYGON_OFFSET_FILL);
  if (!with_edges) return;
  use(surface_, {0.1, 0.12, 0.2, 1});
  glPolygonMode(GL_FRONT_AND_BACK, GL_LINE);
  mesh.draw(mode_, camera_.eye(), from, to);
  glPolygonMode(GL_FRONT_AND_BACK, GL_FILL);
}

void Renderer::draw_struts(const GlBuffer& ends, std::size_t count, const glm::vec4& ink) const {
  use(strut_, ink);
  glBindVertexArray(array_);
  for (GLuint k = 0; k < 2; ++k) {
    glBindVertexBuffer(k, ends, GLintptr(k * sizeof(glm::vec4)), 2 * sizeof(glm::vec4));
    glVertexAttribFormat(k, 4, GL_FLOAT, GL_FALSE, 0);
    glVertexAttribDivisor(k, 1);
    glEnableVertexAttribArray(k);
  }
  glDrawArraysInstanced(GL_TRIANGLES, 0, kStrutVertices, GLsizei(count));
}

void Renderer::add_plain(const Lattice& lattice, const glm::vec4& ink) const {
  const GlBuffer ends;
  ends.fill(ends_of(lattice));
  draw_struts(ends, lattice.struts.size(), ink);
}

void Renderer::finish() const {
  glDisable(GL_DEPTH_TEST);
  glDisable(GL_CLIP_DISTANCE0);
  glBindFramebuffer(GL_FRAMEBUFFER, target_);
  glViewport(0, 0, size_.x, size_.y);
  glUseProgram(screen_);
  glActiveTexture(GL_TEXTURE1);
  glBindTexture(GL_TEXTURE_2D, colour_);
  glActiveTexture(GL_TEXTURE0);
  glUniform1i(glGetUniformLocation(screen_, "samples"), samples_);
  const glm::vec2 range = camera_.depth_range();
  glUniform3f(glGetUniformLocation(screen_, "depths"), std::max(range.x, 0.0F), range.y,
              float(0.2 * camera_.half_height));
  glBindVertexArray(no_array_);
  glDrawArrays(GL_TRIANGLES, 0, 3);
}

void Renderer::draw(const Camera& camera, const Look& look, glm::ivec2 size) {
  begin(camera, look, size);
  const bool edges = mode_ == Mode::control;
  if (fine_ && coarse_from_ > 0) add(*fine_, edges, 0, (1 + kOverlap) * coarse_from_);
  if (coarse_ && coarse_from_ < plain_from_)
    add(*coarse_, edges, (1 - kOverlap) * coarse_from_, plain_from_);
  if (scene_.lattice && (scene_.built.size() < scene_.lattice->struts.size() ||
                         camera.depth_range().y > (1 - kOverlap) * plain_from_ / 2))
    draw_struts(ends_, scene_.lattice->struts.size(), {});
  finish();
}

Pick Renderer::pick(glm::ivec2 pixel) const {
  Pick found;
  if (pixel != glm::clamp(pixel, glm::ivec2(0), size_ - 1)) return found;
  glm::vec4 colour;
  glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer_);
  glReadBuffer(GL_COLOR_ATTACHMENT0);
  glReadPixels(pixel.x * samples_, pixel.y * samples_, 1, 1, GL_RGBA, GL_FLOAT, &colour);
  glReadBuffer(GL_COLOR_ATTACHMENT1);
  glReadPixels(pixel.x * samples_, pixel.y * samples_, 1, 1, GL_RED_INTEGER, GL_INT, &found.owner);
  glBindFramebuffer(GL_READ_FRAMEBUFFER, target_);
  found.depth = colour.a;
  return found;
}

}  // namespace lamella::viewer
