/* The profile in the user's configuration directory. */
#ifndef IBPUOT_CLI_USER_PROFILE_H
#define IBPUOT_CLI_USER_PROFILE_H

#include "cli/request.h"

/* $XDG_CONFIG_HOME/ibpuot/profile, or the same under ~/.config. The caller frees it. NULL without
 * a home directory or memory. To write there, use output_make_directories and output_write_text. */
char *user_profile_path(void);

/* Loads the first profile that exists there or under $XDG_CONFIG_DIRS. One that cannot be used is a
 * warning on standard error. Returns the path of the one loaded, which the caller frees, or NULL.
 */
char *user_profile_load(ibpuot_options *options);
/* The same, unless the request names a profile of its own. */
void user_profile_apply(const request *wanted);

#endif
