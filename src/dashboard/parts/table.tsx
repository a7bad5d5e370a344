import type { ComponentChildren, VNode } from 'preact';

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  /**
   * CSS classes. `number` aligns right, and `name` wraps. In a narrow window, `time` wraps too and `extra` is hidden.
   */
  class?: string;
}

interface TableProps<Row> {
  columns: Column<Row>[];
  rows: Row[];
  getRowKey(row: Row): string | null;
}

export function Table<Row>({ columns, rows, getRowKey }: TableProps<Row>): VNode {
  return (
    <div class="scrolls">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" class={column.class}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={getRowKey(row)}>
              {columns.map((column) => (
                <td key={column.title} class={column.class}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
