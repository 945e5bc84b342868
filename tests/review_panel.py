"""Steps in the Review panel that several tests take."""


def show_tab(window, panel, page):
    bar = panel.tabs.tabBar()
    window.click(bar, bar.tabRect(panel.tabs.indexOf(page)).center())
    window.settle()


def answer(window, question, button):
    """The virtual screen has no window manager to hand the keys back."""
    window.click(button)
    assert not question.isVisible(), question.fault.text()
    window.frame.activateWindow()
    window.wait(window.frame.isActiveWindow)


def dismiss(window, panel, reason):
    window.key("X")
    window.type(panel.reason, reason)
    answer(window, panel.dismissal, panel.dismissal.go)
