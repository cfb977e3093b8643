#include <atpomdp/domains/files/read.hpp>

#include <new>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/files/detail/parse.hpp>

namespace atpomdp {
namespace {

Tables read_tables(const std::filesystem::path& path, std::vector<std::string>* warnings) {
  std::string doubt;
  const std::string text = detail::read_text(path, detail::kMostFileBytes, &doubt);
  const detail::Source source{path.string(), text, warnings};
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string::npos) source.fail(0, "the file is empty");
  if (!doubt.empty() && warnings != nullptr) warnings->push_back(source.name + ": " + doubt);
  try {
    return text[first] == '<' ? detail::parse_pomdpx(source) : detail::parse_pomdp(source);
  } catch (const InputError& error) {
    if (doubt.empty()) throw;
    throw InputError{std::string{error.what()} + "; " + doubt};
  }
}

}  // namespace

TableModel read_model(const std::filesystem::path& path, std::vector<std::string>* warnings) {
  try {
    return TableModel{read_tables(path, warnings)};
  } catch (const std::bad_alloc&) {
    throw InputError{"there is not enough memory to load '" + path.string() + "'"};
  }
}

}  // namespace atpomdp
