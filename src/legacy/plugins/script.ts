// CUSTOM_ROUTER_PATH: a CommonJS file that exports `async (req, config, { event })`.
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { format } from 'node:util';
import { type Context, isObject, type Loader, type Log } from 'ccr-router/plugin-api';
import { cloneJson } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { parseRequest } from '../../messages/parse-request.js';

type Script = (ctx: Context, sessionId: string | undefined) => Promise<string | undefined>;

const require = createRequire(import.meta.url);

/** A script that throws, as it loads or runs, hands over to the built-in steps. */
export function loadScript(file: string, config: unknown, loader: Loader): Script {
  // Read only so that saving it loads this plugin anew.
  loader.readFile(file);
  delete require.cache[require.resolve(file)];
  const event = new EventEmitter();

  return async (ctx, sessionId) => {
    try {
      const exported: unknown = require(file);
      const route = isObject(exported) ? exported.default : exported;
      if (typeof route !== 'function') throw new Error('it exports no function');
      const { request, headers, tokens: tokenCount, requestId: id, log } = ctx;
      const req = { id, body: cloneJson(request), headers, log: pinoLike(log), tokenCount, sessionId };
      const target: unknown = await route(req, config, { event });
      if (target && typeof target !== 'string') throw new Error('it returned something other than "provider,model"');
      ctx.request = parseRequest(req.body);
      return typeof target === 'string' && target ? target : undefined;
    } catch (error) {
      const message = `the custom router ${file} failed, so the built-in steps decide: ${errorMessage(error)}`;
      ctx.note(message);
      ctx.log.warn(message);
      return undefined;
    }
  };
}

function pinoLike(log: Log): object {
  const at =
    (level: keyof Log) =>
    (...parts: unknown[]): void =>
      log[level](format(...parts));
  const [debug, error] = [at('debug'), at('error')];
  return { trace: debug, debug, info: at('info'), warn: at('warn'), error, fatal: error, child: () => pinoLike(log) };
}
