import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Capture, CapturedCall } from '../../store/captures.js';
import { Card } from '../parts/card.js';
import { ErrorMessage } from '../parts/error-message.js';
import { Select } from '../parts/select.js';

export function Translation({ capture, problem }: { capture: Capture | null; problem?: string }): VNode {
  if (problem) return <ErrorMessage message={problem} />;
  return (
    <Card title="Before and after translation">
      {capture ? (
        <CaptureView capture={capture} />
      ) : (
        <p class="remark">
          This request was not captured. Run <code>ccr code --monitor</code> to save what is sent and received.
        </p>
      )}
    </Card>
  );
}

function CaptureView({ capture: { request, calls, response, omitted } }: { capture: Capture }): VNode {
  const [callIndex, setCallIndex] = useState(
    Math.max(
      0,
      calls.findLastIndex((call) => !call.side),
    ),
  );
  const call = calls[callIndex];
  return (
    <>
      {calls.length > 1 && (
        <Select
          label="Call"
          value={String(callIndex)}
          options={calls.map(({ target }, index) => [String(index), `${index + 1}. ${target}`])}
          onChange={(index) => setCallIndex(Number(index))}
        />
      )}
      {omitted.length > 0 && <p class="remark">Left out for size: {omitted.join(', ')}</p>}
      <div class="pair">
        <HttpMessage title="From the client" line={request.path} headers={request.headers} body={request.body} />
        <HttpMessage
          title="To the provider"
          line={call?.url ?? 'Nothing was sent'}
          headers={call?.headers}
          body={call?.body}
        />
        <ProviderResponse reply={call?.reply} />
        <HttpMessage title="To the client" line={`Status ${response.status}`} body={response.events ?? response.body} />
      </div>
    </>
  );
}

function ProviderResponse({ reply }: { reply: CapturedCall['reply'] }): VNode {
  const line = reply ? `Status ${reply.status}${reply.base64 ? ', in base64' : ''}` : 'No answer';
  return <HttpMessage title="From the provider" line={line} headers={reply?.headers} body={reply?.body} />;
}

interface HttpMessageProps {
  title: string;
  line: string;
  headers?: Record<string, string>;
  body: unknown;
}

function HttpMessage({ title, line, headers, body }: HttpMessageProps): VNode {
  return (
    <section class="message" aria-label={title}>
      <h3>
        {title} <span class="remark">{line}</span>
      </h3>
      {body !== undefined && <pre>{typeof body === 'string' ? body : JSON.stringify(body, null, 2)}</pre>}
      {headers && (
        <details>
          <summary>Headers</summary>
          <pre>{Object.entries(headers).map(([name, value]) => `${name}: ${value}\n`)}</pre>
        </details>
      )}
    </section>
  );
}
