// The record of a release's public interface, which interface.test.js holds today's code to. To add a release:
//
//     node test/release/record.js FOLDER      where FOLDER is a built checkout of that release
//
// and put the files that it stores beside those in specimens/. A record is never edited or made again.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { manifestOf, publicNames } from './names.js';
import { isInput, mapParts, publicSchemas, schemaBreaks } from './schemas.js';

export const RECORDS = new URL('records/', import.meta.url);

export async function publicInterface(root) {
  return { names: await publicNames(root), formats: await publicSchemas(root) };
}

/** Everything of `release` that `today` has lost or made stricter, a line for each. */
export function breaks(release, today) {
  const names = Object.entries(release.names).flatMap(([group, list]) =>
    list.filter((name) => !today.names[group]?.includes(name)).map((name) => `${group}: ${name} is gone`),
  );
  const formats = Object.entries(release.formats).flatMap(([name, schema]) =>
    today.formats[name]
      ? schemaBreaks(schema, today.formats[name], name, isInput(name))
      : [`${name} is gone`],
  );
  return [...names, ...formats];
}

/** In the file, each distinct schema stands once under `parts`, and the others refer to it by name. */
function serialize({ names, formats }) {
  const [parts, known] = [{}, new Map()];
  const share = (schema, hint) => {
    const part = mapParts(schema, share);
    const text = JSON.stringify(part);
    if (!known.has(text)) {
      const stem = Object.keys(part).join() === 'type' ? part.type : hint;
      let name = stem;
      for (let number = 2; Object.hasOwn(parts, name); number++) name = `${stem}${number}`;
      parts[name] = part;
      known.set(text, name);
    }
    return known.get(text);
  };
  const section = (name, entries) =>
    `"${name}": {\n${entries.map((entry) => entry.map((side) => JSON.stringify(side)).join(': ')).join(',\n')}\n}`;
  const sections = [
    section(
      'names',
      Object.entries(names).map(([group, list]) => [group, [...new Set(list)].sort()]),
    ),
    section(
      'formats',
      Object.entries(formats).map(([name, schema]) => [name, mapParts(schema, share)]),
    ),
    section('parts', Object.entries(parts)),
  ];
  return `{\n${sections.join(',\n')}\n}\n`;
}

export function readRecord(file) {
  const { names, formats, parts } = JSON.parse(readFileSync(new URL(file, RECORDS), 'utf8'));
  const expand = (schema) => mapParts(schema, (name) => expand(parts[name]));
  return { names, formats: mapParts({ properties: formats }, expand).properties };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  if (!process.argv[2]) throw new Error('Give the folder of a built release.');
  const root = resolve(process.argv[2]);
  const file = new URL(`${manifestOf(root).version}.json`, RECORDS);
  writeFileSync(file, serialize(await publicInterface(root)), { flag: 'wx' });
}
