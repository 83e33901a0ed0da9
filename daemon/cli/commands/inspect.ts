import type { Command } from 'commander';
import { terminalJson } from '../../base/text.js';
import { examples } from '../client/options.js';

export function register(program: Command): void {
  program
    .command('inspect')
    .description('explain a dump, page by page')
    .argument('<file>', 'ours, raw pages, or from a Flipper, Proxmark3, ChameleonUltra, NFC Tools or TagInfo')
    .option('--json', 'print JSON, for programs')
    .addHelpText('after', examples('inspect tag.nfc'))
    .action(inspect);
}

async function inspect(path: string, { json }: { json?: boolean }): Promise<void> {
  const [{ loadDumpFile }, { inspectDump }, { report }] = await Promise.all([
    import('../dump-files.js'),
    import('../../dumps/inspect.js'),
    import('../../dumps/report.js'),
  ]);
  const file = await loadDumpFile(path);
  console.log(json ? terminalJson(inspectDump(file), 2) : report(file));
}
