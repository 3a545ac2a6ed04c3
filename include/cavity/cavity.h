// The whole public interface.
#pragma once

#include "cavity/decode.h"
#include "cavity/distance.h"
#include "cavity/errors.h"
#include "cavity/evidence.h"
#include "cavity/generate.h"
#include "cavity/infer.h"
#include "cavity/info.h"
#include "cavity/io.h"
#include "cavity/limits.h"
#include "cavity/model.h"
#include "cavity/options.h"
#include "cavity/report.h"
#include "cavity/result.h"
#include "cavity/team.h"
