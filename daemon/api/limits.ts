export const MAX_COMMAND_BYTES = 64 * 1024;
export const MAX_NESTING = 32;
export const MAX_WAITING_COMMANDS = 1000;
export const MAX_TIMEOUT_MS = 24 * 60 * 60 * 1000;
export const DEFAULT_TIMEOUT_MS = 10_000;
/** How long a command's id is remembered after its result. */
export const ID_MEMORY_MS = 10 * 60 * 1000;
export const MAX_TAGS = 100_000;
export const MAX_NAME_LENGTH = 200;
export const MAX_VALUE_BYTES = 4096;
/** The most entries that one `list` or `history` gives. */
export const MAX_PAGE_LENGTH = 100_000;
