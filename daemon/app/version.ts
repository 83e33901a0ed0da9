import { createRequire } from 'node:module';

// Counted from dist/daemon/app, where this file runs.
export const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
