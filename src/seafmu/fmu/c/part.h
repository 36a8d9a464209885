/* What a system that is linked into a single FMU can ask of its parts. See part.c. */
enum { PART_RESET, PART_SETTLE, PART_START, PART_STEP, PART_RETUNE_AND_STEP };

#define PART_MESSAGE_BYTES 512
