// What a batch does to each tag. The editor runs this too.
import { NtagError } from '../base/errors.js';
import type { Access } from '../api/tag.js';
import { type Chip, CHIPS } from '../ntag/chips.js';

export interface Recipe {
  /** Records with {{column}} in their text. Without them, the column `url` or else `text` is the message. */
  records?: unknown[];
  mirror: boolean;
  /** The name of the key to protect each tag with. */
  protect?: string;
  access?: Access;
  lock: boolean;
  /** The name of the key that opens tags which are protected already. */
  key?: string;
  chip?: Chip;
  onlyBlank: boolean;
  onlyGenuine: boolean;
}

/** The same, as flags or a dialog give it. Blank text is no choice. */
export interface RecipeChoices extends Partial<Omit<Recipe, 'access' | 'chip'>> {
  access?: string;
  chip?: string;
}

export const DEFAULT_TEMPLATES = [[{ type: 'url', url: '{{url}}' }], [{ type: 'text', text: '{{text}}' }]];

/** The chip that most tags are sold with. A dry run has no tag to ask. */
const DRY_RUN_CHIP = 'NTAG213';

export function makeRecipe(choices: RecipeChoices, dryRun = false): Recipe {
  const { records, protect, access, key } = choices;
  if (access && access !== 'write' && access !== 'readWrite')
    throw mistake('"access" is write or readWrite.');
  if (access && !protect) throw mistake('"access" needs a key to protect the tags with.');
  const chipName = choices.chip?.toUpperCase() || (dryRun && DRY_RUN_CHIP);
  const chip = CHIPS.find(({ name }) => name === chipName);
  if (choices.chip && !chip) throw mistake(`"chip" is one of ${CHIPS.map(({ name }) => name).join(', ')}.`);
  return {
    records,
    mirror: choices.mirror === true,
    protect: protect || undefined,
    access: protect ? (access === 'readWrite' ? access : 'write') : undefined,
    lock: choices.lock === true,
    key: key || undefined,
    chip,
    onlyBlank: choices.onlyBlank === true,
    onlyGenuine: choices.onlyGenuine === true,
  };
}

function mistake(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}
