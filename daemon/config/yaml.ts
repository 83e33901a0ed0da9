import type { Document, ErrorCode, Scalar, YAMLError } from 'yaml';
import { isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { mistake } from './mistake.js';

/** The settings that are numbers. Any other that looks like one, such as the password 00001234, is text. */
const NUMBERS = new Set<unknown>([
  'format',
  'version',
  'timeout',
  'port',
  'holdOff',
  'maxEvents',
  'leaveAfter',
  'history',
]);

const QUOTE = 'Put quotes around a value that starts with a symbol or ends in a colon, such as "sim:"';

// The parser's own messages may quote the file, and so a secret.
const ADVICE: Partial<Record<ErrorCode, string>> = {
  DUPLICATE_KEY: 'This name is there twice. Keep one',
  TAB_AS_INDENT: 'Indent with spaces, not tabs',
  MULTIPLE_DOCS: 'A second document starts here. Keep one',
  BAD_DQ_ESCAPE: 'A backslash is special between double quotes. Double it, or use single quotes',
  TAG_RESOLVE_FAILED: `Tags such as !secret are not known here; use {env: NAME} or {file: PATH}. ${QUOTE}`,
};
const GENERAL_ADVICE = `This is not valid YAML or JSON. Check the indentation, commas and brackets. ${QUOTE}`;

/** Slips that the parser takes for something else, and then reports in the wrong place or not at all. */
const SLIPS: [RegExp, string][] = [
  [/^[ \w.-]*:?\u00a0/, 'It has a non-breaking space, as text copied from a web page may. Type a plain one'],
  [/^\s*\/\//, 'A comment starts with #, not with //'],
];

/** JSON is YAML too, so this reads both. */
export function parseYaml(text: string): unknown {
  refuseSlips(text);
  const lineCounter = new LineCounter();
  const document = parse(text, lineCounter);
  const problem = document.errors[0] ?? document.warnings[0] ?? repeatedName(document);
  if (problem) {
    const { line, col } = lineCounter.linePos(problem.pos[0]);
    throw mistake(`Line ${line}, column ${col}: ${ADVICE[problem.code] ?? GENERAL_ADVICE}.`);
  }
  keepDigitsAsTyped(document);
  try {
    return document.toJS();
  } catch {
    throw mistake(`An alias (a value that starts with *) has no anchor or is used too often. ${QUOTE}.`);
  }
}

function parse(text: string, lineCounter: LineCounter): Document {
  try {
    const options = { lineCounter, merge: true, prettyErrors: false, stringKeys: true, uniqueKeys: false };
    return parseDocument(text, options);
  } catch {
    // The parser reports every mistake in its result, but for running out of stack.
    throw mistake(`It is nested far too deeply. ${GENERAL_ADVICE}.`);
  }
}

/** The parser's own check compares every name with every other, which takes minutes on a long file. */
function repeatedName(document: Document): Pick<YAMLError, 'code' | 'pos'> | undefined {
  let repeat: Scalar | undefined;
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      const names = items.map(({ key }) => key).filter(isScalar);
      repeat = names.find(({ value }) => seen.size === seen.add(value).size);
      return repeat && visit.BREAK;
    },
  });
  return repeat?.range ? { code: 'DUPLICATE_KEY', pos: [repeat.range[0], repeat.range[1]] } : undefined;
}

function refuseSlips(text: string): void {
  if (text.trim() === '') throw mistake('The file is empty.');
  for (const [index, line] of text.split('\n').entries()) {
    const advice = SLIPS.find(([pattern]) => pattern.test(line))?.[1];
    if (advice) throw mistake(`Line ${index + 1}: ${advice}.`);
  }
}

function keepDigitsAsTyped(document: Document): void {
  visit(document, {
    Pair: (_, { key, value }) =>
      isScalar(key) && isScalar(value) && NUMBERS.has(key.value) ? visit.SKIP : undefined,
    Scalar(_, node) {
      if (typeof node.value === 'number') node.value = node.source;
    },
  });
}
