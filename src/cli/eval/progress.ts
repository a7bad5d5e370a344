import type { EvaluationRun } from '../../store/evaluations.js';
import type { RequestRow } from '../../store/history/types.js';
import { formatSpend, pluralize, type Spend, toPrintable } from '../common/format.js';
import { addSpend } from '../common/spend.js';
import { formatRunTime } from './report.js';

const REDRAW_MS = 1000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows one run on standard error. A terminal gets a line that is kept up to date, and a log gets one at each end. */
export class RunProgress {
  readonly #label: string;
  readonly #started = performance.now();
  readonly #timer: NodeJS.Timeout | undefined;
  #requests = 0;
  #spend: Spend = { costUsd: null, unpriced: 0 };

  constructor(label: string) {
    this.#label = toPrintable(label);
    if (process.stderr.isTTY && process.env.TERM !== 'dumb') {
      this.#timer = setInterval(() => this.#draw(), REDRAW_MS);
      this.#draw();
    } else console.error(`${this.#label}: running`);
  }

  readonly onRequest = (row: RequestRow): void => {
    this.#requests++;
    this.#spend = addSpend(this.#spend, row);
  };

  /** There is no `run` if it could not be made. */
  end(run: EvaluationRun | undefined): void {
    clearInterval(this.#timer);
    if (this.#timer) process.stderr.write(CLEAR_LINE);
    if (!run) return;
    const reason = run.reason ? `: ${toPrintable(run.reason)}` : '';
    console.error(`${this.#label}: ${run.outcome} (${formatRunTime(run.seconds)}, cost ${formatSpend(run)})${reason}`);
  }

  #draw(): void {
    const figures = [
      formatRunTime((performance.now() - this.#started) / 1000),
      ...(this.#requests > 0 ? [pluralize(this.#requests, 'request'), `cost ${formatSpend(this.#spend)}`] : []),
    ];
    // A line that wrapped could not be cleared.
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(CLEAR_LINE + `${this.#label}: ${figures.join(', ')}`.slice(0, width));
  }
}
