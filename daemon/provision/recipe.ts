// What a batch does to each tag.
import { NtagError } from '../base/errors.js';
import type { Access, ChipName } from '../api/tag.js';
import { CHIPS } from '../ntag/chips.js';
import { MIRROR_PLACEHOLDER } from '../ntag/placeholders.js';
import { literalsOf } from './template.js';

/** A tag's entry in the list of named tags, with {{column}} in its texts. */
interface ListTemplates {
  name?: string;
  /** Separated by commas. */
  groups?: string;
  /** JSON or text. */
  value?: string;
}

export interface Recipe {
  /** Records with {{column}} in their text. Without them, the column `url` or else `text` is the message. */
  records?: unknown[];
  mirror: boolean;
  /** The message is an NTAG 424's signed link. */
  signed: boolean;
  /** The name of the key to protect each tag with. */
  protect?: string;
  access?: Access;
  lock: boolean;
  /** The name of the key that opens tags which are protected already. */
  key?: string;
  chip?: ChipName;
  onlyBlank: boolean;
  onlyGenuine: boolean;
  listed?: ListTemplates;
}

/** The same, as flags or a dialog give it. Blank text is no choice. */
export interface RecipeChoices extends Partial<Omit<Recipe, 'access' | 'chip' | 'signed'>> {
  access?: string;
  chip?: string;
}

export const DEFAULT_TEMPLATES = [[{ type: 'url', url: '{{url}}' }], [{ type: 'text', text: '{{text}}' }]];
/** What a chip fills in. */
export const PLACEHOLDER = new RegExp(`${MIRROR_PLACEHOLDER.source}|\\{sun\\}`, 'g');

const CHIP_NAMES: ChipName[] = [...CHIPS.map(({ name }) => name), 'NTAG424'];
/** The chip that most tags are sold with. A dry run has no tag to ask. */
const DRY_RUN_CHIP = 'NTAG213';

export function makeRecipe(choices: RecipeChoices, dryRun = false): Recipe {
  const { records, protect, access, key } = choices;
  if (access && access !== 'write' && access !== 'readWrite')
    throw mistake('"access" is write or readWrite.');
  if (access && !protect) throw mistake('"access" needs a key to protect the tags with.');
  const signed = choices.mirror === true && literalsOf(records).includes('{sun}');
  const chipName =
    choices.chip?.toUpperCase().replace(/\s|DNA$/g, '') || (signed ? 'NTAG424' : dryRun && DRY_RUN_CHIP);
  const chip = CHIP_NAMES.find((name) => name === chipName);
  if (choices.chip && !chip) throw mistake(`"chip" is one of ${CHIP_NAMES.join(', ')}.`);
  const listed = Object.entries(choices.listed ?? {}).filter(([, template]) => template);
  const recipe: Recipe = {
    records,
    mirror: choices.mirror === true,
    signed,
    protect: protect || undefined,
    access: protect ? (access === 'readWrite' ? access : 'write') : undefined,
    lock: choices.lock === true,
    key: key || undefined,
    chip,
    onlyBlank: choices.onlyBlank === true,
    onlyGenuine: choices.onlyGenuine === true,
    listed: listed.length > 0 ? Object.fromEntries(listed) : undefined,
  };
  checkNtag424(recipe);
  return recipe;
}

function checkNtag424({ chip, signed, mirror, lock, protect, key, access }: Recipe): void {
  if (signed && chip !== 'NTAG424')
    throw mistake('{sun} needs the chip NTAG424. Other chips mirror {uid} and {counter}.');
  if (chip !== 'NTAG424') return;
  if (lock) throw mistake('An NTAG424 cannot be locked. Protect it with a key instead.');
  if (mirror && !signed) throw mistake('An NTAG424 mirrors no {uid} or {counter}. Put {sun} in the link.');
  if (signed && !(protect ?? key))
    throw mistake('{sun} needs a key to protect the tags with, since anyone can sign with the factory keys.');
  if (signed && access === 'readWrite') throw mistake('{sun} lets anyone read, so "access" must be write.');
}

function mistake(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}
