/* What a system that is linked into a single FMU can ask of its parts. See part.c. */
enum { PART_RESET, PART_SETTLE, PART_START, PART_STEP, PART_RETUNE_AND_STEP };

/* The room that a part needs besides its vector and its work space, in doubles. linked_fmu.py reads these, and part.c
 * does not compile unless they hold. */
#define PART_STATE_HEADER 6 /* What comes before the vector in a State. */
#define PART_POINTERS 8     /* The pointers of an Instance, and its padding. */
#define PART_MESSAGE 64     /* The text of an error. */
