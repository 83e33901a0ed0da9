/// <reference types="jquery" />
import type { EditorRED } from 'node-red';

interface Red extends Omit<EditorRED, 'nodes' | 'utils'> {
  nodes: {
    registerType(type: string, definition: object): void;
    node(id: string): (Record<string, unknown> & { changed?: boolean }) | null | undefined;
    eachConfig(visit: (node: { id: string; type: string }) => void): void;
  };
  utils: {
    validateTypedProperty(value: unknown, type: string, options: object): true | string;
  };
}

/** The editor's own global, with the parts that its published types lack. */
export const RED = (globalThis as unknown as { RED: Red }).RED;
