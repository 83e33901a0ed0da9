import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../../scripts/outputs.js';

const manual = readdirSync(join(root, 'docs'), { recursive: true }).filter((file) => file.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...manual.map((file) => `docs/${file}`)];

const proseOf = (page) => readFileSync(join(root, page), 'utf8').replace(/^```[^]*?^```/gm, '');
const linksIn = (page) => [...proseOf(page).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, link]) => link);

/** As GitHub makes them from headings. */
function anchorsIn(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function isBroken(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), decodeURIComponent(path)) : page;
  return !existsSync(join(root, target)) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
}

describe('the links of the manual', () => {
  it('lead to a file, and to a heading in it', () => {
    const broken = pages.flatMap((page) =>
      linksIn(page).flatMap((link) => (isBroken(page, link) ? `${page}: ${link}` : [])),
    );
    assert.deepEqual(broken, []);
  });

  it('reach every page from the README, or for maintainers from CONTRIBUTING', () => {
    const linked = [...linksIn('README.md'), ...linksIn('CONTRIBUTING.md')];
    assert.deepEqual(
      pages.slice(1).filter((page) => !linked.includes(page)),
      [],
    );
  });
});
