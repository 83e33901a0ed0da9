// What it takes for a write to survive a power cut.
import { open, type FileHandle } from 'node:fs/promises';

/** A file that this creates is private. */
export async function withFile<Value>(
  path: string,
  flags: string,
  use: (file: FileHandle) => Promise<Value>,
): Promise<Value> {
  const file = await open(path, flags, 0o600);
  return use(file).finally(() => file.close());
}

/** A new or renamed file lasts only once its folder is synced. Windows cannot, and need not. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  await withFile(path, 'r', (folder) => folder.sync()).catch((error: unknown) => {
    // Some network and FUSE file systems do not know the call.
    if (!['EINVAL', 'ENOTSUP'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  });
}
