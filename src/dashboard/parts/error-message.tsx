import type { VNode } from 'preact';

export function ErrorMessage({ message }: { message: string | null | undefined }): VNode | null {
  return message ? (
    <p class="problem" role="alert">
      {message}
    </p>
  ) : null;
}
