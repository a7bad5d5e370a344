import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writeFileAtomic, writeFileAtomicSync } from '../../src/base/atomic-write.js';
import { scratch } from '../support/scratch.js';

test.each([writeFileAtomic, writeFileAtomicSync])(
  '%o leaves one whole private file, and no temporary file',
  async (write) => {
    const folder = path.join(scratch(), 'new');
    const file = path.join(folder, 'file');
    const versions = ['a', 'b', 'c'].map((letter) => letter.repeat(2 ** 20));
    await Promise.all(versions.map((content) => write(file, content)));
    expect(versions.includes(fs.readFileSync(file, 'utf8'))).toBe(true);
    if (process.platform !== 'win32') expect(fs.statSync(file).mode & 0o077).toBe(0);

    fs.mkdirSync(path.join(folder, 'in-the-way'));
    await expect(async () => write(path.join(folder, 'in-the-way'), 'text')).rejects.toThrow();
    expect(fs.readdirSync(folder).sort()).toEqual(['file', 'in-the-way']);
  },
);
