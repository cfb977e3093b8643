#include <atpomdp/bench/detail/store/manifest.hpp>

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <type_traits>

#include <atpomdp/bench/detail/store/hdf5.hpp>
#include <atpomdp/bench/detail/store/kept_defaults.hpp>

namespace atpomdp::detail {
namespace {

using SortedJson = nlohmann::json;

// Each list of names below serves both reading and writing.
void each_attribute(auto& manifest, auto visit) {
  visit("title", manifest.title);
  visit("experiment", manifest.experiment);
  visit("folder", manifest.folder);
  visit("model_hashes", manifest.model_hashes);
  visit("seed", manifest.seed);
  visit("traces", manifest.traces);
  visit("commit", manifest.commit);
  visit("compiler", manifest.compiler);
  visit("flags", manifest.flags);
  visit("shard", manifest.shard.index);
  visit("shards", manifest.shard.count);
  visit("journal", manifest.journal);
}

void each_column(auto& manifest, auto visit) {
  visit("cases/model", manifest.cases, &CaseRow::model);
  visit("cases/label", manifest.cases, &CaseRow::label);
  visit("cases/solver", manifest.cases, &CaseRow::solver);
  visit("cases/solver_label", manifest.cases, &CaseRow::solver_label);
  visit("cases/parameters", manifest.cases, &CaseRow::parameters);
  visit("cases/baseline", manifest.cases, &CaseRow::baseline);
  visit("cases/actions", manifest.cases, &CaseRow::actions);
  visit("cases/map", manifest.cases, &CaseRow::map);
  visit("cases/spec", manifest.cases, &CaseRow::spec);
  visit("cases/discount", manifest.cases, &CaseRow::discount);
  visit("cases/steps", manifest.cases, &CaseRow::steps);
  visit("cases/trials", manifest.cases, &CaseRow::trials);
  visit("launches/started", manifest.launches, &LaunchRow::started);
  visit("launches/hosts", manifest.launches, &LaunchRow::hosts);
  visit("launches/cpu", manifest.launches, &LaunchRow::cpu);
  visit("launches/ranks", manifest.launches, &LaunchRow::ranks);
  visit("launches/threads", manifest.launches, &LaunchRow::threads);
  visit("launches/slurm_job_id", manifest.launches, &LaunchRow::slurm_job_id);
  visit("launches/commit", manifest.launches, &LaunchRow::commit);
  visit("launches/trials", manifest.launches, &LaunchRow::trials);
  visit("launches/wall_seconds", manifest.launches, &LaunchRow::wall_seconds);
  visit("launches/coordinator_seconds", manifest.launches, &LaunchRow::coordinator_seconds);
  visit("launches/batches", manifest.launches, &LaunchRow::batches);
}

// These came with format 2.
void each_later_column(auto& manifest, auto visit) {
  visit("cases/model_fingerprint", manifest.cases, &CaseRow::model_fingerprint);
  visit("cases/solver_fingerprint", manifest.cases, &CaseRow::solver_fingerprint);
  visit("cases/mixed_code", manifest.cases, &CaseRow::mixed);
  visit("cases/fixed_start", manifest.cases, &CaseRow::fixed_start);
  visit("launches/compiler", manifest.launches, &LaunchRow::compiler);
  visit("launches/flags", manifest.launches, &LaunchRow::flags);
  visit("launches/library_flags", manifest.launches, &LaunchRow::library_flags);
  visit("launches/memory", manifest.launches, &LaunchRow::memory);
  visit("launches/other_build_hosts", manifest.launches, &LaunchRow::other_build_hosts);
  visit("interruptions/case", manifest.interruptions, &Interruption::case_index);
  visit("interruptions/trial", manifest.interruptions, &Interruption::trial);
  visit("interruptions/launch", manifest.interruptions, &Interruption::launch);
  visit("interruptions/seconds", manifest.interruptions, &Interruption::seconds);
}

bool is_sound(const Manifest& manifest) {
  const auto is_object = [](const std::string& text) {
    return SortedJson::parse(text, nullptr, false).is_object();
  };
  for (const CaseRow& row : manifest.cases) {
    if (!is_object(row.parameters) || !is_object(row.spec) || row.trials < 1) return false;
  }
  for (const Interruption& each : manifest.interruptions) {
    if (each.case_index < 0 || each.case_index >= std::ssize(manifest.cases)) return false;
  }
  return is_object(manifest.model_hashes) && !manifest.cases.empty() &&
         !manifest.launches.empty() && manifest.shard.index >= 0 &&
         manifest.shard.index < manifest.shard.count;
}

}  // namespace

std::vector<std::string> LaunchRow::cpus() const {
  std::vector<std::string> names;
  for (std::size_t at = 0, end = 0; end != std::string::npos; at = end + kBetweenCpus.size()) {
    end = cpu.find(kBetweenCpus, at);
    names.push_back(cpu.substr(at, end - at));
  }
  return names;
}

std::int64_t Manifest::requested(std::size_t case_index) const {
  return shard.slots(static_cast<std::int64_t>(case_index), cases[case_index].trials);
}

std::int64_t Manifest::requested() const {
  std::int64_t total = 0;
  for (std::size_t index = 0; index < cases.size(); ++index) total += requested(index);
  return total;
}

Manifest read_manifest(const Hdf5File& file) {
  const auto version = file.attribute<std::int64_t>("format_version");
  if (version < 1 || version > kFormatVersion) {
    file.fail(fmt::format("it has format version {}, and this program knows only versions 1 to {}",
                          version, kFormatVersion));
  }
  Manifest manifest;
  manifest.format_version = version;
  each_attribute(manifest, [&]<class Value>(const char* name, Value& value) {
    value = file.attribute<Value>(name);
  });
  const auto read = [&]<class Row, class Value>(const char* name, std::vector<Row>& rows,
                                                Value Row::*member) {
    std::vector<Value> values = file.column<Value>(name);
    if (rows.empty()) rows.resize(values.size());
    if (rows.size() != values.size()) file.fail(fmt::format("/{} has the wrong length", name));
    for (std::size_t at = 0; at < rows.size(); ++at) rows[at].*member = std::move(values[at]);
  };
  each_column(manifest, read);
  each_later_column(manifest, [&](const char* name, auto& rows, auto member) {
    if (file.has_column(name)) read(name, rows, member);
  });
  if (!is_sound(manifest)) file.fail("its cases or attributes are damaged");
  if (version == 1) {
    note_defaults_of_format_1(manifest);
    // It recorded only the library's build, of the last launch.
    manifest.launches.back().compiler = manifest.compiler;
    manifest.launches.back().library_flags = manifest.flags;
  }
  return manifest;
}

void write_manifest(const Manifest& manifest, Hdf5File& file) {
  file.set_attribute("format_version", kFormatVersion);
  each_attribute(manifest,
                 [&](const char* name, const auto& value) { file.set_attribute(name, value); });
  const auto write = [&]<class Row, class Value>(const char* name, const std::vector<Row>& rows,
                                                 Value Row::*member) {
    std::vector<Value> values;
    values.reserve(rows.size());
    for (const Row& row : rows) values.push_back(row.*member);
    file.set_column(name, values);
  };
  each_column(manifest, write);
  each_later_column(manifest, write);
}

}  // namespace atpomdp::detail
