#pragma once

#include <atpomdp/catalog/catalog.hpp>

// Prints the catalog: for people, for programs, and for the manual's page of settings.
namespace atpomdp::detail {

void list_as_text(const Catalog& catalog);
void list_as_json(const Catalog& catalog);
void list_as_markdown(const Catalog& catalog);

}  // namespace atpomdp::detail
