import { decodeTable, readTableFile, type TableFile } from './table-file.js';

export interface CsvText {
  text: string;
  notes: string[];
}

const asText = ({ source, notes }: TableFile): CsvText => ({ text: source as string, notes });
export const readCsvFile = (path: string, encoding?: string) =>
  readTableFile(path, { encoding }).then(asText);
export const decodeCsv = (bytes: Buffer, encoding?: string) => decodeTable(bytes, { encoding }).then(asText);
