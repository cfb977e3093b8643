#include <atpomdp/python/detail/form.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <string_view>
#include <vector>

#include <atpomdp/core/error.hpp>
#include <atpomdp/core/random.hpp>

namespace atpomdp::python {
namespace {

using FewWords = std::array<Word, 3>;  // as many as an AnyValue holds without allocating

// Each kind of value starts from its own key, so that "" differs from ().
enum KeySeed : std::uint64_t { kOfNone = 1, kOfReal, kOfText, kOfBytes, kOfSequence };

std::uint64_t key_of_bytes(KeySeed seed, std::string_view bytes) {
  std::uint64_t key = detail::mix(seed, bytes.size());
  for (std::size_t at = 0; at < bytes.size(); at += sizeof(Word)) {
    Word word = 0;
    bytes.copy(reinterpret_cast<char*>(&word), sizeof word, at);
    key = detail::mix(key, word);
  }
  return key;
}

std::uint64_t key_at_depth(nb::handle object, int depth) {
  constexpr int kDeepest = 200;
  if (depth > kDeepest)
    throw InputError{"a value holds itself, so give the model observation_key() and state_key()"};
  PyObject* const value = object.ptr();
  if (PyLong_Check(value)) {
    int overflow = 0;
    const std::int64_t number = PyLong_AsLongLongAndOverflow(value, &overflow);
    return overflow == 0 ? number : key_at_depth(nb::repr(object), depth);
  }
  if (object.is_none()) return detail::mix(kOfNone, 0);
  if (PyFloat_Check(value)) {
    const double real = PyFloat_AS_DOUBLE(value);
    if (real == std::trunc(real) && std::abs(real) < 0x1p63) return static_cast<std::int64_t>(real);
    return detail::mix(detail::mix(kOfReal, 0), std::bit_cast<std::uint64_t>(real));
  }
  if (PyUnicode_Check(value)) {
    const std::size_t size = PyUnicode_GET_LENGTH(value) * PyUnicode_KIND(value);
    return key_of_bytes(kOfText, {static_cast<const char*>(PyUnicode_DATA(value)), size});
  }
  if (PyBytes_Check(value)) {
    const auto bytes = nb::borrow<nb::bytes>(object);
    return key_of_bytes(kOfBytes, {bytes.c_str(), bytes.size()});
  }
  if (PyTuple_Check(value) || PyList_Check(value)) {
    std::uint64_t key = detail::mix(kOfSequence, 0);
    for (const nb::handle item : object) key = detail::mix(key, key_at_depth(item, depth + 1));
    return key;
  }
  static const nb::handle contents =
      nb::object{nb::module_::import_("_atpomdp.contents").attr("comparable")}.release();
  return key_at_depth(contents(object), depth + 1);
}

}  // namespace

nb::object Form::to_python(const AnyValue& value) const {
  if (kind == Kind::object) return nb::borrow(value.get<Kept>().get());
  if (kind == Kind::index) return nb::int_{value.get<Index>()};
  return nb::bytes{words_of(value).data(), size * sizeof(Word)};
}

AnyValue Form::from_python(nb::handle object) const {
  if (kind == Kind::object) return AnyValue::of(Kept{object});
  if (kind == Kind::index) return AnyValue::of(index_from(object, size, noun));
  const auto bytes = nb::cast<nb::bytes>(object);
  std::array<Word, kMostWords> words{};
  std::memcpy(words.data(), bytes.data(), std::min(bytes.size(), sizeof words));
  return from_words(words.data());
}

std::span<const Word> Form::words_of(const AnyValue& value) const {
  if (size <= FewWords{}.size()) return std::span{value.get<FewWords>()}.first(size);
  return value.get<std::vector<Word>>();
}

AnyValue Form::from_words(const Word* words) const {
  FewWords few{};
  if (size > few.size()) return AnyValue::of(std::vector(words, words + size));
  for (std::size_t at = 0; at < few.size(); ++at) few[at] = at < size ? words[at] : 0;
  return AnyValue::of(few);
}

std::uint64_t Form::key(const AnyValue& value) const {
  if (kind == Kind::index) return value.get<Index>();
  if (kind == Kind::object) {
    const WithGil gil;
    return key_of(value.get<Kept>().get());
  }
  const std::span<const Word> words = words_of(value);
  if (words.size() == 1) return words.front();
  std::uint64_t key = detail::mix(kOfSequence, 0);
  for (const Word word : words) key = detail::mix(key, word);
  return key;
}

std::uint64_t key_of(nb::handle object) { return key_at_depth(object, 0); }

Index index_from(nb::handle object, std::size_t count, const char* noun) {
  const Py_ssize_t number = PyNumber_AsSsize_t(object.ptr(), nullptr);
  if (number == -1 && PyErr_Occurred() != nullptr) {
    PyErr_Clear();
    throw nb::type_error(
        fmt::format("this model numbers its {}s, and {} is no integer", noun, shown(object))
            .c_str());
  }
  if (number < 0 || static_cast<std::size_t>(number) >= count) {
    throw InputError{fmt::format("there is no {} {}; they are numbered from 0 to {}", noun,
                                 shown(object), count - 1)};
  }
  return static_cast<Index>(number);
}

std::string shown(nb::handle object) {
  return nb::str{nb::module_::import_("reprlib").attr("repr")(object)}.c_str();
}

}  // namespace atpomdp::python
