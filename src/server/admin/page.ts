// The dashboard's static files, which hold no data and so need no key.
import fs from 'node:fs/promises';
import path from 'node:path';
import type { FastifyInstance } from 'fastify';
import { RouterError } from '../../base/errors.js';
import { getBuiltPath } from '../../base/package.js';

const FOLDER = getBuiltPath('dashboard');
/** Matches only names that cannot lead out of the dashboard's folder. */
const FILE_NAME = /^(assets\/)?[\w-][\w.-]*$/;

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "img-src 'self' data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-cache',
};

export function addPageRoutes(app: FastifyInstance): void {
  const open = { config: { open: true } };
  app.get('/ui', open, (_request, reply) => reply.redirect('/ui/'));
  app.get<{ Params: { '*': string } }>('/ui/*', open, async ({ params }, reply) => {
    const name = params['*'] || 'index.html';
    const type = FILE_NAME.test(name) && CONTENT_TYPES[path.extname(name)];
    const content = type && (await fs.readFile(path.join(FOLDER, name)).catch(() => undefined));
    if (content) return reply.headers(HEADERS).type(type).send(content);
    throw new RouterError(
      'notFound',
      name === 'index.html'
        ? 'The dashboard is not built. Run `npm run build`.'
        : 'The dashboard has no such file. It starts at /ui/.',
    );
  });
}
