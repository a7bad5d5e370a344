// Runs claude-code-router's `CUSTOM_ROUTER_PATH`, a CommonJS file that exports `async (req, config, { event })`.
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { format } from 'node:util';
import { type Context, isObject, type Loader, type Log } from 'ccr-router/plugin-api';
import { cloneJson } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { parseRequest } from '../../messages/parse-request.js';

type CustomRouter = (ctx: Context, sessionId: string | undefined) => Promise<string | undefined>;

const require = createRequire(import.meta.url);

/** If the script throws while it loads or runs, the result is `undefined` and the built-in steps decide. */
export function loadCustomRouter(file: string, config: unknown, loader: Loader): CustomRouter {
  // Reading the file through the loader makes the plugin reload when the file is saved.
  loader.readFile(file);
  delete require.cache[require.resolve(file)];
  const event = new EventEmitter();

  return async (ctx, sessionId) => {
    try {
      const exported: unknown = require(file);
      const route = isObject(exported) ? exported.default : exported;
      if (typeof route !== 'function') throw new Error('it exports no function');
      const { request, headers, tokens: tokenCount, requestId: id, log } = ctx;
      const req = { id, body: cloneJson(request), headers, log: createPinoAdapter(log), tokenCount, sessionId };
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

/** Wraps the log in the methods of a Pino logger, which is what scripts expect as `req.log`. */
function createPinoAdapter(log: Log): object {
  const createMethod =
    (level: keyof Log) =>
    (...parts: unknown[]): void =>
      log[level](format(...parts));
  const [debug, error] = [createMethod('debug'), createMethod('error')];
  return {
    trace: debug,
    debug,
    info: createMethod('info'),
    warn: createMethod('warn'),
    error,
    fatal: error,
    child: () => createPinoAdapter(log),
  };
}
