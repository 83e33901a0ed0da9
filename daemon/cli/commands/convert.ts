import { realpath } from 'node:fs/promises';
import { Option, type Command } from 'commander';
import { NtagError } from '../../base/errors.js';
import { terminalText } from '../../base/text.js';
import { WRITTEN_FORMATS, type WrittenFormat } from '../../dumps/format-names.js';
import { examples } from '../client/options.js';

export function register(program: Command): void {
  program
    .command('convert')
    .description('save a dump in another format')
    .argument('<in>', 'a dump in any format that inspect reads')
    .argument('<out>', 'ends in .json, .nfc (Flipper), .bin or .eml (Proxmark3), or .mfd (raw pages)')
    .addOption(
      new Option('--format <name>', 'the format of <out>, whatever its name').choices(
        Object.keys(WRITTEN_FORMATS),
      ),
    )
    .addHelpText(
      'after',
      examples('convert phone-export.txt tag.nfc', 'convert tag.nfc tag.bin --format raw'),
    )
    .action(convert);
}

async function convert(input: string, output: string, options: { format?: WrittenFormat }): Promise<void> {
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
  for (const line of [...file.notes, ...notes, `Saved ${output} (${WRITTEN_FORMATS[format]}).`]) {
    console.error(terminalText(line));
  }
}

function isSameFile(a: string, b: string): Promise<boolean> {
  return Promise.all([realpath(a), realpath(b)]).then(
    ([first, second]) => first === second,
    () => false,
  );
}
