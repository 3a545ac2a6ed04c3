// The formats behind report(), one file each.
#pragma once

#include "cavity/report.h"

namespace cavity {

std::string table_report(const Model& model, const Result& result);
std::string json_report(const Model& model, const Result& result, double read_seconds);
std::string uai_report(const Result& result, Task task);
std::string csv_report(const Model& model, const Result& result, Task task);

}  // namespace cavity
