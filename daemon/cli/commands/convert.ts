import { realpath } from 'node:fs/promises';
import { Option, type Command } from 'commander';
import { NtagError } from '../../base/errors.js';
import { terminalText } from '../../base/text.js';
import { FORMAT_TITLES, type FormatName } from '../../dumps/format-names.js';

export function register(program: Command): void {
  program
    .command('convert')
    .description('save a dump in another format')
    .argument('<in>', 'a dump in any format that inspect reads')
    .argument('<out>', 'ends in .json, .nfc (Flipper), .bin or .eml (Proxmark3), or .mfd (raw pages)')
    .addOption(
      new Option('--format <name>', 'the format of <out>, whatever its name').choices(
        Object.keys(FORMAT_TITLES),
      ),
    )
    .action(convert);
}

async function convert(input: string, output: string, options: { format?: FormatName }): Promise<void> {
  const { checkDumpPath, loadDumpFile, saveDumpFile } = await import('../dump-files.js');
  const format = options.format ?? checkDumpPath(output);
  const file = await loadDumpFile(input);
  if (await isSameFile(input, output)) {
    throw new NtagError(
      'BAD_REQUEST',
      'That would overwrite the dump being read. Give the new file another name.',
    );
  }
  const notes = await saveDumpFile(output, file, format);
  for (const line of [...file.notes, ...notes, `Saved ${output} (${FORMAT_TITLES[format]}).`]) {
    console.error(terminalText(line));
  }
}

function isSameFile(a: string, b: string): Promise<boolean> {
  return Promise.all([realpath(a), realpath(b)]).then(
    ([first, second]) => first === second,
    () => false,
  );
}
