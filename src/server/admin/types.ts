// The responses of `/api`. This file has only types, so that the dashboard can import it.

import type { RequestInFlight } from '../../messages/activity.js';
import type { Capture } from '../../store/captures.js';
import type { AttemptReport, RequestRow, UsageOverview, UsageReport } from '../../store/history/types.js';
import type { WaitText } from '../../store/status/waits.js';

interface BaselineState {
  /** The model that `savedUsd` compares with. */
  baseline: string | null;
  /** Why the baseline could not be used. */
  baselineProblem?: string;
}

/** `GET /api/usage`, with the fields of a `UsageQuery` as parameters, and `baseline` as a `provider,model`. */
export interface UsageResponse extends UsageReport, BaselineState {}

/** `GET /api/overview`, which takes the same parameters. */
export interface OverviewResponse extends UsageOverview, BaselineState {
  attempts: AttemptReport;
}

/** `GET /api/baselines`. */
export interface BaselinesResponse {
  /** The targets that the config names. */
  targets: string[];
}

/** `GET /api/requests/:id`. `GET /api/requests` takes a `RequestQuery` and gives a `RequestPage`. */
export interface RequestDetailResponse {
  row: RequestRow;
  capture: Capture | null;
  /** Why a capture that exists could not be read. */
  captureProblem?: string;
}

export interface RunningRequest extends RequestInFlight, WaitText {
  /** How long the request has run. The router measures it, since a browser's clock may differ. */
  elapsedMs: number;
}

/** `GET /api/now`. */
export interface NowResponse {
  /** Oldest first. */
  requests: RunningRequest[];
  /** How many more there are. */
  unlisted: number;
}

/** In its texts, commands and settings stand between backticks. */
export interface SetupNotice {
  kind: 'missingVariable' | 'brokenConfig' | 'brokenEdit' | 'noConfig' | 'noDefaultModel' | 'historyOff' | 'foreign';
  /** `error` means that something is wrong, `warning` that something is missing, and `info` that all works. */
  level: 'error' | 'warning' | 'info';
  title: string;
  /** The config's own error message. */
  detail?: string;
  /** What follows from it, and the next step. */
  advice: string;
}

/** `GET /api/setup`. */
export interface SetupResponse {
  /** The most pressing first. It is empty when all is well. */
  notices: SetupNotice[];
  /** Whether a version of the config has loaded. If none has, its roles, models and prices are unknown. */
  hasConfig: boolean;
  /** Whether new requests go into the history. It is null while that is unknown. */
  recording: boolean | null;
  /** Whether `ccr code` would start here. */
  canLaunch: boolean;
}
