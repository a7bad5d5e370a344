// `POST /api/models/test`, which runs the doctor on one target and sends each finding as a line of JSON.
import { PassThrough } from 'node:stream';
import { z } from 'zod';
import { RouterError, toRouterError } from '../../../base/errors.js';
import { findTargetProblem, splitTarget } from '../../../config/targets.js';
import type { Engine } from '../../../engine/engine.js';
import { listUserProviders } from '../../../models/listing.js';
import { parseInput } from '../input.js';
import type { ModelTestLine } from './types.js';

const testRequest = z.strictObject({ target: z.string().max(512) });

export class ModelTests {
  readonly #engine: Engine;
  /** The test of each target that has one running. */
  readonly #running = new Map<string, AbortController>();
  #isClosed = false;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Returns the stream of lines, or throws if the test cannot start. `hungUp` stops the test. */
  start(body: unknown, hungUp: AbortSignal): PassThrough {
    const id = this.#resolveTarget(parseInput(testRequest, body).target);
    if (this.#isClosed) throw new RouterError('overloaded', 'The router is shutting down.');
    if (this.#running.has(id)) throw this.#createError(`${id} is already being tested. Wait until that test ends.`);
    const output = new PassThrough();
    const controller = new AbortController();
    const send = (line: ModelTestLine): void => void output.write(`${JSON.stringify(line)}\n`);
    void this.#run(id, AbortSignal.any([hungUp, controller.signal]), send).finally(() => {
      this.#running.delete(id);
      output.end();
    });
    this.#running.set(id, controller);
    return output;
  }

  close(): void {
    this.#isClosed = true;
    for (const controller of this.#running.values())
      controller.abort(new RouterError('cancelled', 'The router is shutting down.'));
  }

  /** A preset that only has a key in the environment can be routed to, but the page must not be able to spend that key. */
  #resolveTarget(given: string): string {
    const { config, models } = this.#engine;
    const problem = findTargetProblem(config.providers, given);
    if (problem) throw this.#createError(`This cannot be tested: ${problem}`);
    const { provider } = splitTarget(given);
    if (!listUserProviders(config, models.namedIds).some(({ name }) => name === provider))
      throw this.#createError(`${provider} is not in your config. Add it with \`ccr init --add-provider\`.`);
    return models.resolve(given).id;
  }

  #createError(message: string): RouterError {
    return new RouterError('invalid', this.#engine.maskKeys(message));
  }

  async #run(id: string, signal: AbortSignal, send: (line: ModelTestLine) => void): Promise<void> {
    const engine = this.#engine;
    try {
      const { Examination, REPLY_TIMEOUT_SECONDS } = await import('../../../doctor/examination.js');
      const examination = new Examination(engine, id, { timeoutMs: REPLY_TIMEOUT_SECONDS * 1000, signal });
      for await (const { level, text, fix } of examination.run())
        send({ finding: { level, text: engine.maskKeys(text), fix: fix && engine.maskKeys(fix) } });
      send({ end: 'finished' });
    } catch (thrown) {
      const error = toRouterError(thrown);
      if (error.kind === 'internal') engine.reportBug(thrown);
      send({ end: 'stopped', reason: engine.maskKeys(error.message) });
    }
  }
}
