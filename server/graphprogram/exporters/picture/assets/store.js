// The store, which holds a page's whole state and redraws the parts that read what has changed.

/**
 * @template State
 * @implements {Watched<State>}
 */
export class Store {
  /** @type {(() => void)[]} */
  #watchers = [];

  /** @param {State} state */
  constructor(state) {
    this.state = state;
  }

  /** @param {Partial<State>} change */
  set(change) {
    this.state = { ...this.state, ...change };
    for (const watcher of this.#watchers) watcher();
  }

  /**
   * Call `render` now, and whenever one of the values that `select` gives is another than before.
   * @param {(state: State) => unknown[]} select
   * @param {(state: State) => unknown} render
   */
  watch(select, render) {
    /** @type {unknown[] | undefined} */
    let seen;
    const watcher = () => {
      const values = select(this.state);
      if (seen?.every((value, index) => value === values[index])) return;
      seen = values;
      render(this.state);
    };
    this.#watchers.push(watcher);
    watcher();
  }
}
