// A libFuzzer target for the model readers; ATPOMDP_PARSER names which.
#include <cstdint>
#include <cstdlib>
#include <sstream>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/files/detail/parse.hpp>
#include <atpomdp/domains/files/write.hpp>

using namespace atpomdp;

// Only the parser may refuse. What it accepts must be a valid model, whose export reads back.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string text = detail::decode_text({bytes, bytes + size});
  Tables tables;
  try {
    tables = detail::ATPOMDP_PARSER({"input", text});
  } catch (const InputError&) {
    return 0;
  }
  const TableModel model{std::move(tables)};
  if (model.tables().transitions.entry_count() + model.tables().observations.entry_count() > 300)
    return 0;
  std::ostringstream out;
  write_pomdp(model, out);
  const std::string exported = out.str();
  if (detail::parse_pomdp({"export", exported}).rewards != model.tables().rewards) std::abort();
  return 0;
}
